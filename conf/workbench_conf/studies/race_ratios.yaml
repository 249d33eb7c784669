notes: |-
  auto against SCIP on sums of ratios, families S and H, with 20 seconds each.
  The report's expected seconds to the best value found compare their speed. Only SCIP proves a bound.
  It needs the extra peers.
methods: [auto, {name: scip, gap: 1.0e-4}]
problems:
  - {name: sor_s, ratios: 5, n: 100}
  - {name: sor_s, ratios: 10, n: 100}
  - {name: sor_s, ratios: 30, n: 100}
  - {name: sor_s, ratios: 100, n: 10}
  - {name: sor_s, ratios: 100, n: 100}
  - {name: sor_h, ratios: 5, n: 100}
  - {name: sor_h, ratios: 10, n: 30}
  - {name: sor_h, ratios: 10, n: 100}
  - {name: sor_h, ratios: 30, n: 10}
  - {name: sor_h, ratios: 30, n: 30}
  - {name: sor_h, ratios: 30, n: 100}
  - {name: sor_h, ratios: 100, n: 10}
  - {name: sor_h, ratios: 100, n: 100}
seeds: 1
max_seconds: 20
tolerance: 1.0e-6
