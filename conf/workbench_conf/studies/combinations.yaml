notes: The combinations across papers that ship as methods, beside the papers' own, each under its own stopping rule.
methods: [dmihrls, dmihrls_bayesian, dmihrls_newton, dmihrls_frank_wolfe, palo]
problems: [sor_ex1, sor_benson3, sor_ji1, sor_signed4, sor_h, camel, goldstein_price, hartman3, shekel5, spfw_07, spfw_13,
  spfw_16, spfw_17]
seeds: 10
max_evals: 10000
tolerance: 0.001
