notes: |-
  Hit-and-run starts for Multistart, against the other samplers, on polytopes at equal budgets.
  Every sampler aims at the uniform distribution, so a difference would show a lack of mixing or a gain from evenness.
methods:
  - {label: hit_and_run, name: multistart, sampler: hit_and_run, stopping: none}
  - {label: hit_and_run without burn-in, name: multistart, sampler: {name: hit_and_run, burn_in: 1, thinning: 1}, stopping: none}
  - {label: uniform, name: multistart, sampler: uniform, stopping: none}
  - {label: sobol, name: multistart, sampler: sobol, stopping: none}
# Without their x0, from which the first search would start.
problems:
  - {name: spfw_07, x0: null, label: spfw_07}
  - {name: spfw_10, x0: null, label: spfw_10}
  - {name: spfw_13, x0: null, label: spfw_13}
  - {name: spfw_15, x0: null, label: spfw_15}
  - {name: spfw_16, x0: null, label: spfw_16}
  - {name: spfw_17, x0: null, label: spfw_17}
  - {name: spfw_18, x0: null, label: spfw_18}
  - sor_benson3
seeds: 20
max_evals: 200*n
until_solved: true
