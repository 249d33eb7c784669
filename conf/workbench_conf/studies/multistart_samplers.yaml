notes: |-
  Hit-and-run starts for Multistart, against the other samplers, on polytopes at equal budgets.
  Every sampler aims at the uniform distribution, so a difference would show a lack of mixing or a gain from evenness.
methods:
  - {label: hit_and_run, name: multistart, sampler: hit_and_run, stopping: none}
  - {label: hit_and_run without burn-in, name: multistart, sampler: {name: hit_and_run, burn_in: 1, thinning: 1}, stopping: none}
  - {label: uniform, name: multistart, sampler: uniform, stopping: none}
  - {label: sobol, name: multistart, sampler: sobol, stopping: none}
problems: [spfw_07, spfw_10, spfw_13, spfw_15, spfw_16, spfw_17, spfw_18, sor_benson3]
seeds: 20
max_evals: 200*n
until_solved: true
