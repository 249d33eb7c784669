method:
  name: auto
  searches:
  - name: hopping
    stopping:
      name: stall
      patience: 100
      tolerance: 1.0e-09
  - name: basin_search
    stopping:
      name: stall
      patience: 100
      tolerance: 1.0e-09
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
    schedule:
      name: logarithmic
      a: 1.0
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
  - name: dmihrls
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
      c1: 0.0001
      c2: 0.9
      first_step: end
      halvings: 30
    stopping:
    - name: pas_confidence
      alpha: 0.01
      epsilon: 0.01
      lipschitz: null
      diameter: null
      sampler:
        name: uniform
        fallback:
          name: hit_and_run
          directions: coordinate
          chains: 32
          rounding: true
          burn_in: null
          thinning: null
    - name: iterations
      iterations: 200
  - name: mine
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
  ratio_method:
    name: dinkelbach
    weights: denominators
    parameter: newton
    accelerated: true
    stopping:
      name: bracket
      tolerance: 1.0e-06
  patience: 1.0
  stopping: null
problem:
  name: unnamed
max_evals: 300
max_seconds: null
target: null
seed: 1
