notes: |-
  The race on instances that played no part in tuning auto, though other instances of the same functions did.
  It is harder: it has every multimodal and ill-conditioned BBOB function, and GKLS functions with smaller holes.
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
  - {name: rotated, landscape: rastrigin, n: 2, seed: 7}
  - {name: rotated, landscape: rastrigin, n: 4, seed: 7}
  - {name: rotated, landscape: rastrigin, n: 8, seed: 7}
  - {name: rotated, landscape: ackley, n: 2, seed: 7}
  - {name: rotated, landscape: ackley, n: 4, seed: 7}
  - {name: rotated, landscape: ackley, n: 8, seed: 7}
  - {name: rotated, landscape: griewank, n: 2, seed: 7}
  - {name: rotated, landscape: griewank, n: 4, seed: 7}
  - {name: rotated, landscape: griewank, n: 8, seed: 7}
  - {name: rotated, landscape: levy, n: 2, seed: 7}
  - {name: rotated, landscape: levy, n: 4, seed: 7}
  - {name: rotated, landscape: levy, n: 8, seed: 7}
  - {name: bbob, function: 3, n: 3, instance: 7}
  - {name: bbob, function: 3, n: 10, instance: 7}
  - {name: bbob, function: 4, n: 3, instance: 7}
  - {name: bbob, function: 4, n: 10, instance: 7}
  - {name: bbob, function: 10, n: 3, instance: 7}
  - {name: bbob, function: 10, n: 10, instance: 7}
  - {name: bbob, function: 11, n: 3, instance: 7}
  - {name: bbob, function: 11, n: 10, instance: 7}
  - {name: bbob, function: 12, n: 3, instance: 7}
  - {name: bbob, function: 12, n: 10, instance: 7}
  - {name: bbob, function: 13, n: 3, instance: 7}
  - {name: bbob, function: 13, n: 10, instance: 7}
  - {name: bbob, function: 14, n: 3, instance: 7}
  - {name: bbob, function: 14, n: 10, instance: 7}
  - {name: bbob, function: 15, n: 3, instance: 7}
  - {name: bbob, function: 15, n: 10, instance: 7}
  - {name: bbob, function: 16, n: 3, instance: 7}
  - {name: bbob, function: 16, n: 10, instance: 7}
  - {name: bbob, function: 17, n: 3, instance: 7}
  - {name: bbob, function: 17, n: 10, instance: 7}
  - {name: bbob, function: 18, n: 3, instance: 7}
  - {name: bbob, function: 18, n: 10, instance: 7}
  - {name: bbob, function: 19, n: 3, instance: 7}
  - {name: bbob, function: 19, n: 10, instance: 7}
  - {name: bbob, function: 20, n: 3, instance: 7}
  - {name: bbob, function: 20, n: 10, instance: 7}
  - {name: bbob, function: 21, n: 3, instance: 7}
  - {name: bbob, function: 21, n: 10, instance: 7}
  - {name: bbob, function: 22, n: 3, instance: 7}
  - {name: bbob, function: 22, n: 10, instance: 7}
  - {name: bbob, function: 23, n: 3, instance: 7}
  - {name: bbob, function: 23, n: 10, instance: 7}
  - {name: bbob, function: 24, n: 3, instance: 7}
  - {name: bbob, function: 24, n: 10, instance: 7}
  - {name: gkls, n: 2, seed: 51}
  - {name: gkls, n: 2, seed: 52}
  - {name: gkls, n: 2, seed: 53, distance: 0.9, radius: 0.2}
  - {name: gkls, n: 3, seed: 51}
  - {name: gkls, n: 3, seed: 52}
  - {name: gkls, n: 3, seed: 53, distance: 0.9, radius: 0.2}
  - {name: gkls, n: 4, seed: 51}
  - {name: gkls, n: 4, seed: 52}
  - {name: gkls, n: 4, seed: 53, distance: 0.9, radius: 0.2}
  - {name: gkls, n: 5, seed: 51}
  - {name: gkls, n: 5, seed: 52}
  - {name: gkls, n: 5, seed: 53, distance: 0.9, radius: 0.2}
seeds: 3
max_evals: 1000*n
max_seconds: 10
until_solved: true
black_box: true
defined_everywhere: true
