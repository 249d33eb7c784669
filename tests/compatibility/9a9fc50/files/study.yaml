# Every key of a study file.
format: 1
name: every key
notes: A note.
methods: [{name: ihr, label: mine, stopping: none}]
problems: [{name: levy2, n: 3}]
seeds: [3, 5]
max_evals: 4*n
max_seconds: 600
target: -1
batch: 2
on_error: skip
tolerance: 1.0e-3
until_solved: false
black_box: true
defined_everywhere: true
gradient_cost: n
hessp_cost: 2*n
workers: 1
trial_timeout: null
tracking: none
experiment: thesis
