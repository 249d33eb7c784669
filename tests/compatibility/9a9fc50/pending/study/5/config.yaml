method:
  name: lshade
  stopping:
    name: stall
    patience: 100
    tolerance: 1.0e-09
problem:
  name: treccani
max_evals: 300
max_seconds: null
target: null
batch: null
on_error: raise
seed: 0
