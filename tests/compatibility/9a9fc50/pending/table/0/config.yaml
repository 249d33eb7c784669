method:
  name: auto
  searches:
  - name: denominator_starts
    stopping:
      name: stall
      patience: 100
      tolerance: 1.0e-09
  - name: basin_search
    stopping:
      name: stall
      patience: 100
      tolerance: 1.0e-09
  - name: coordinate_scan
    stopping:
      name: stall
      patience: 100
      tolerance: 1.0e-09
  - name: covariance_adaptation
    stopping:
      name: stall
      patience: 100
      tolerance: 1.0e-09
  - name: hopping
    stopping:
      name: stall
      patience: 100
      tolerance: 1.0e-09
  - name: surrogate_cma
    stopping:
      name: stall
      patience: 100
      tolerance: 1.0e-09
  - name: trust_region
    stopping:
      name: stall
      patience: 100
      tolerance: 1.0e-09
  ratio_method:
    name: dinkelbach
    weights: denominators
    parameter: newton
    accelerated: true
    stopping:
      name: bracket
      tolerance: 1.0e-06
  patience: 1.0
  proof_method:
    name: branch_and_bound
    gap: 0.0001
    absolute_gap: null
    patience: 1.0
    local_search:
      name: projected_bfgs
    stopping: null
  fit_method:
    name: global_fit
    patience: 1.0
    stopping: null
  constrained_method:
    name: constrained_search
    local_search:
      name: sqp
      iterations: 300
      impatient: true
    formula_search:
      name: ipopt
      iterations: 300
    stopping: null
  integer_method:
    name: integer_search
    local_search:
      name: sqp
      iterations: 300
      impatient: true
    stopping: null
  stopping: null
problem:
  name: (stored with the run)
max_evals: 150
max_seconds: null
target: null
batch: null
on_error: raise
seed: 0
