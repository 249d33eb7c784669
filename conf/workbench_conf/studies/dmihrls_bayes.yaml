notes: DMIHRLS under the Bayesian stopping rules instead of its own, with one cap on evaluations.
methods:
  - {label: pas_confidence, name: dmihrls}
  - {label: bayes_absolute, name: dmihrls, stopping: bayes_absolute}
  - {label: bayes_relative, name: dmihrls, stopping: bayes_relative}
  - {label: bayes_expectation, name: dmihrls, stopping: bayes_expectation}
problems: [sor_ex1, sor_benson3, camel, goldstein_price, hartman3, shekel5, spfw_16]
seeds: 10
max_evals: 10000
tolerance: 0.01
