method:
  name: relay
  methods:
  - name: auto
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
  - name: lshade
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
  - name: growing_box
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
    stopping: null
  - name: palo
    population: null
    omega: 1000.0
    quadratic: false
    redraws: 100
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
      name: curvilinear_newton
      tolerance: null
      iterations: 500
      memory: 10
      probes: 20
      unconstrained: false
    stopping:
      name: spread
      tolerance: null
  - name: spfw
    k_sto: 30
    infeasible: project
    explore: true
    scaled: true
    schedule:
      name: logarithmic
      a: null
    local_search:
      name: frank_wolfe
      line_search: guarded
      variant: plain
      tolerance: 1.0e-06
      stopping:
        name: iterations
        iterations: 1
    sampler:
      name: uniform
      fallback:
        name: hit_and_run
        directions: coordinate
        chains: 32
        rounding: true
        burn_in: null
        thinning: null
    stopping:
    - name: stall
      patience: 500
      tolerance: 1.0e-09
    - name: iterations
      iterations: 2000
  - name: multistart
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
      name: ihrls
      stopping:
        name: iterations
        iterations: 200
      scaled: true
      c1: 0.0001
      c2: 0.9
      first_step: end
      halvings: 30
    stopping:
      name: bayes_absolute
      cost_ratio: 0.1
      unit: 1.0
  - name: dual_annealing
    sampler:
      name: uniform
      fallback:
        name: hit_and_run
        directions: coordinate
        chains: 32
        rounding: true
        burn_in: null
        thinning: null
    stopping: null
  - name: augmented_lagrangian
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
    polish:
      name: sqp
      iterations: 300
      impatient: false
    rounds: 15
    stopping: null
  - name: constrained_search
    local_search:
      name: sqp
      iterations: 300
      impatient: true
    formula_search:
      name: ipopt
      iterations: 300
    stopping:
      name: stall
      patience: 50
      tolerance: 1.0e-09
  - name: rounding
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
    stopping: null
  - name: global_fit
    patience: 1.0
    stopping: null
  - name: dinkelbach
    weights: denominators
    parameter: newton
    accelerated: true
    stopping:
      name: bracket
      tolerance: 1.0e-06
  - name: branch_and_bound
    gap: 0.0001
    absolute_gap: null
    patience: null
    local_search:
      name: projected_bfgs
    stopping: null
  sampler:
    name: sobol
    fallback:
      name: hit_and_run
      directions: coordinate
      chains: 32
      rounding: true
      burn_in: null
      thinning: null
  local_search:
    name: projected_bfgs
  schedule:
    name: geometric
    scale: 1.0
    ratio: 0.98
  stopping:
    name: stall
    patience: 50
    tolerance: 1.0e-09
problem:
  name: (stored with the run)
max_evals: null
max_seconds: null
target: null
batch: null
on_error: raise
seed: 0
