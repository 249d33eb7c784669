method:
  name: multistart
  sampler:
    name: uniform
    fallback:
      name: hit_and_run
      directions: coordinate
      chains: 32
      rounding: true
      burn_in: null
      thinning: null
  local_search:
    name: quasi_newton
  stopping:
  - name: stall
    patience: 100
    tolerance: 1.0e-06
  - name: iterations
    iterations: 2000
problem:
  name: treccani
max_evals: 300
max_seconds: null
target: null
batch: null
on_error: raise
seed: 1
