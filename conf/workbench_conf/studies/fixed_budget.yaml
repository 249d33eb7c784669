notes: |-
  auto against the strongest peers at a fixed budget, on real problems, blends of BBOB functions, and noise.
  None of them was used to tune auto. Read the report's head-to-head table. Give max_evals=50*n for a small budget.
  It needs the extras peers and suites.
methods: [auto, biteopt, arrde, bipop_acma_es, bobyqa, dual_annealing, differential_evolution]
problems:
  - {name: cec2011, function: 5}
  - {name: cec2011, function: 6}
  - {name: cec2011, function: 8}
  - {name: cec2011, function: 10}
  - {name: cec2011, function: 15}
  - {name: cec2011, function: 16}
  - {name: cec2011, function: 21}
  - {name: many_affine, n: 3, instance: 101}
  - {name: many_affine, n: 5, instance: 102}
  - {name: many_affine, n: 10, instance: 103}
  - {name: many_affine, n: 3, instance: 104}
  - {name: many_affine, n: 5, instance: 105}
  - {name: many_affine, n: 10, instance: 106}
  - {name: many_affine, n: 3, instance: 107}
  - {name: many_affine, n: 5, instance: 108}
  - {name: many_affine, n: 10, instance: 109}
  - {name: many_affine, n: 3, instance: 110}
  - {name: many_affine, n: 5, instance: 111}
  - {name: many_affine, n: 10, instance: 112}
  - {name: noisy, problem: {name: bbob, function: 1, n: 2, instance: 11}, relative: 0.01, label: "noisy bbob 1, n=2"}
  - {name: noisy, problem: {name: bbob, function: 8, n: 2, instance: 11}, relative: 0.01, label: "noisy bbob 8, n=2"}
  - {name: noisy, problem: {name: bbob, function: 15, n: 2, instance: 11}, relative: 0.01, label: "noisy bbob 15, n=2"}
  - {name: noisy, problem: {name: bbob, function: 21, n: 2, instance: 11}, relative: 0.01, label: "noisy bbob 21, n=2"}
  - {name: noisy, problem: {name: bbob, function: 6, n: 5, instance: 11}, relative: 0.01, label: "noisy bbob 6, n=5"}
  - {name: noisy, problem: {name: bbob, function: 10, n: 5, instance: 11}, relative: 0.01, label: "noisy bbob 10, n=5"}
  - {name: noisy, problem: {name: bbob, function: 17, n: 5, instance: 11}, relative: 0.01, label: "noisy bbob 17, n=5"}
  - {name: noisy, problem: {name: bbob, function: 22, n: 5, instance: 11}, relative: 0.01, label: "noisy bbob 22, n=5"}
seeds: 5
max_evals: 1000*n
