notes: The hit-and-run paper's methods on random sums of ratios, against the optima that branch and bound proves.
methods: [ihr, ihrls, dmihr, dmihrls, dmihrls_newton, auto, {name: branch_and_bound, gap: 1e-5, label: branch_and_bound}]
problems:
  - {name: sor_s, ratios: 5, n: 10}
  - {name: sor_s, ratios: 30, n: 10}
  - {name: sor_h, ratios: 5, n: 10}
  - {name: sor_h, ratios: 30, n: 10}
seeds: 10
max_evals: 20000
tolerance: 0.001
