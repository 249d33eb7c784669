# Every key of a reproduction, and every kind of rule.
format: 1
paper: A. Author, The Title (1999)
version: 1
notes: A note.
baseline: half the budget
studies:
  small:
    grid:
      calls: [4, 8]
      case: [{problem: camel}]
    method: {name: ihr, stopping: none}
    problem: $problem
    seeds: 8
    max_evals: $calls
    target: -100
    tolerance: 1.0e-6
    quick: {seeds: 6, where: {problem: camel}}
    control: {method: {name: ihr}, max_evals: 2, where: {calls: 4}}
rules:
  average: {kind: mean, runs: 10, why: A reason.}
  count: {kind: share, runs: 10, out_of: 10, why: A reason.}
  most: {kind: extreme, runs: 2, why: A reason.}
  sure: {kind: exact, why: A reason.}
  digits: {kind: rounding, truncated: true, band: 0.01, absolute: 0.01, why: A reason.}
  clock: {kind: none, timed: true, why: A reason.}
  reached: {kind: reaches, share: 0.5, why: A reason.}
  near: {kind: factor, factor: 1.1, why: A reason.}
  best: {kind: mean, runs: 1, from_optimum: true, timed: true, why: A reason.}
tables:
  Table 1:
    columns:
      calls: {study: small, value: nfev, rule: average}
      spent: {study: small, value: nfev >= calls, rule: count}
      most: {study: small, value: nfev, statistic: max, rule: most}
      twice: {study: small, value: nfev, only: njev + nhev < 1, statistic: median, then: 2*value, rule: sure}
      share: {study: small, value: nfev, over: {study: small, where: {calls: 8}, value: hit_nfev}, rule: near}
      seconds: {study: small, value: seconds, rule: clock}
      reached: {study: small, value: nfev + 1, rule: reached}
      value: {study: small, value: fun + 0*(error + hit + nit + hit_nit + hit_njev + hit_nhev), rule: best}
      sum: {value: 1 + 2, rule: digits, derived: It is a sum.}
    rows:
      few: {where: {calls: 4}, printed: ["4.0", "10", "4", "8", "0.5", "0.1", "5", "-1.0", "3"]}
      many:
        where: {calls: 8}
        printed: [{printed: "80", corrected: "8.0", note: A lost point.}, null, null, null, null, null, null, null, null]
figures:
  Figure 1: {table: Table 1, x: calls, y: Calls, lines: {IHR: {column: calls, where: {problem: camel}}}}
conclusions:
  - claim: A larger budget takes more calls
    rising: [1, {study: small, value: nfev, where: {calls: 4}}, {study: small, value: nfev, where: {calls: 8}}]
    for_each: [problem]
    note: A note.
    timed: false
    runs: 2
