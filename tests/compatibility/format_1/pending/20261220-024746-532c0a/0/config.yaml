method:
  name: ihr
  stopping:
  - name: stall
    patience: 1000
    tolerance: 1.0e-09
  - name: iterations
    iterations: 20000
  sampler:
    name: uniform
    fallback:
      name: hit_and_run
      directions: coordinate
      chains: 32
      rounding: true
      burn_in: null
      thinning: null
problem:
  name: p
max_evals: 20
max_seconds: null
target: null
seed: 0
