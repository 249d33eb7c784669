notes: |-
  auto against every peer, on black boxes of three families, with 1000 n calls.
  auto was tuned on these problems; race_held_out has others. Give problems=FOLDER/ to race on your own.
  It needs the extras peers and suites.
methods:
  - auto
  - {name: multistart, stopping: none}
  - basinhopping
  - differential_evolution
  - dual_annealing
  - direct
  - shgo
  - crs2
  - mlsl
  - bipop_cma_es
  - biteopt
  - arrde
  - bipop_acma_es
  - bobyqa
  - cobyqa
problems:
  - {name: rotated, landscape: rastrigin, n: 3, seed: 1}
  - {name: rotated, landscape: rastrigin, n: 5, seed: 1}
  - {name: rotated, landscape: rastrigin, n: 10, seed: 1}
  - {name: rotated, landscape: ackley, n: 3, seed: 1}
  - {name: rotated, landscape: ackley, n: 5, seed: 1}
  - {name: rotated, landscape: ackley, n: 10, seed: 1}
  - {name: rotated, landscape: griewank, n: 3, seed: 1}
  - {name: rotated, landscape: griewank, n: 5, seed: 1}
  - {name: rotated, landscape: griewank, n: 10, seed: 1}
  - {name: rotated, landscape: levy, n: 3, seed: 1}
  - {name: rotated, landscape: levy, n: 5, seed: 1}
  - {name: rotated, landscape: levy, n: 10, seed: 1}
  - {name: bbob, function: 3, n: 2, instance: 1}
  - {name: bbob, function: 3, n: 5, instance: 1}
  - {name: bbob, function: 10, n: 2, instance: 1}
  - {name: bbob, function: 10, n: 5, instance: 1}
  - {name: bbob, function: 12, n: 2, instance: 1}
  - {name: bbob, function: 12, n: 5, instance: 1}
  - {name: bbob, function: 15, n: 2, instance: 1}
  - {name: bbob, function: 15, n: 5, instance: 1}
  - {name: bbob, function: 17, n: 2, instance: 1}
  - {name: bbob, function: 17, n: 5, instance: 1}
  - {name: bbob, function: 20, n: 2, instance: 1}
  - {name: bbob, function: 20, n: 5, instance: 1}
  - {name: bbob, function: 21, n: 2, instance: 1}
  - {name: bbob, function: 21, n: 5, instance: 1}
  - {name: bbob, function: 22, n: 2, instance: 1}
  - {name: bbob, function: 22, n: 5, instance: 1}
  - {name: gkls, n: 2, seed: 1}
  - {name: gkls, n: 2, seed: 2}
  - {name: gkls, n: 2, seed: 3}
  - {name: gkls, n: 3, seed: 1}
  - {name: gkls, n: 3, seed: 2}
  - {name: gkls, n: 3, seed: 3}
  - {name: gkls, n: 4, seed: 1}
  - {name: gkls, n: 4, seed: 2}
  - {name: gkls, n: 4, seed: 3}
  - {name: gkls, n: 5, seed: 1}
  - {name: gkls, n: 5, seed: 2}
  - {name: gkls, n: 5, seed: 3}
seeds: 3
max_evals: 1000*n
max_seconds: 10
until_solved: true
black_box: true
defined_everywhere: true
