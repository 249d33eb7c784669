notes: |-
  IHR against IHRLS at equal budgets, with gradients charged.
  The problems are black boxes, so each gradient costs its differences. With black_box=false it costs gradient_cost.
methods:
  - {label: ihr, name: ihr, stopping: {name: stall, patience: 5000}}
  - {label: ihrls, name: ihrls, stopping: {name: stall, patience: 5000}}
problems:
  [sor_ex1, sor_2d_min, sor_2d_weighted, sor_benson3, sor_ji1, sor_ji2, sor_ji3_min, sor_signed4, camel, hartman3, shekel5]
seeds: 20
max_evals: 500*n
black_box: true
until_solved: true
