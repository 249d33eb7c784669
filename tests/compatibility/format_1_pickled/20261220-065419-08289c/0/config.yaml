method:
  name: mine
  tries: 30
  sampler:
    name: uniform
    fallback:
      name: hit_and_run
      directions: coordinate
      chains: 32
      rounding: true
      burn_in: null
      thinning: null
  spare:
    name: ihrls
    stopping:
    - name: stall
      patience: 100
      tolerance: 1.0e-09
    - name: iterations
      iterations: 1000
    c1: 0.0001
    c2: 0.9
    first_step: end
    halvings: 30
  stopping:
  - name: stall
    patience: 50
    tolerance: 1.0e-09
  - name: iterations
    iterations: 100
problem:
  name: unnamed
max_evals: null
max_seconds: null
target: null
seed: 1
