method:
  name: visit
  stopping: null
problem:
  name: (stored with the run)
max_evals: null
max_seconds: null
target: null
batch: null
on_error: raise
seed: 0
