notes: |-
  Each stopping rule's stated probability beside the measured one, over the built-in problems.
  pas_confidence speaks of being within its epsilon of the optimum, and the Bayesian rules of being within their unit.
  better_share speaks of the share of starts that lead to a better value, which the other seeds' searches measure.
methods:
  - {label: dmihr (theta 50), name: dmihr, local_search: {stopping: {iterations: 50}}}
  - {label: dmihr (theta 200), name: dmihr}
  - {label: dmihrls (theta 200), name: dmihrls}
  - {label: bayes_probability, name: multistart, stopping: [bayes_probability, {name: iterations, iterations: 300}]}
  - {label: bayes_absolute, name: multistart, stopping: [bayes_absolute, {name: iterations, iterations: 300}]}
  - {label: bayes_relative, name: multistart, stopping: bayes_relative}
  - {label: bayes_expectation, name: multistart, stopping: [bayes_expectation, {name: iterations, iterations: 300}]}
  - {label: better_share (1%), name: multistart, stopping: better_share}
  - {label: better_share (10%), name: multistart, stopping: {name: better_share, epsilon: 0.1}}
problems:
  [sor_ex1, sor_2d_min, sor_benson3, sor_ji1, camel, goldstein_price, shubert, hartman3, hartman6, shekel5, shekel10,
   levy2, griewank, spfw_04, spfw_10, spfw_16]
seeds: 10
