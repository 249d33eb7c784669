format: 1
paper: Boender and Rinnooy Kan, On When to Stop Sampling for the Maximum (1991).
version: 2
baseline: a fixed ten searches in the place of the rules
notes: |-
  The paper maximises the negated functions with an unconstrained Nelder-Mead search, and gives no simplex size.
  Ours, 2.5% of each range, was fitted to Table I; no size fits all of it. Values enter rule (15) unrounded.
  A search has hit an optimum if it ends within 0.01 of its value.
studies:
  single:
    grid:
      problem: &problems [goldstein_price, shekel5, shekel7, shekel10]
    method:
      name: multistart
      local_search: &simplex {name: nelder_mead, simplex_size: 0.025, unconstrained: true}
      stopping: {name: iterations, iterations: 1}
    problem: $problem
    seeds: 4000
    tolerance: 0.01
    quick: {seeds: 200}
  absolute:
    grid: {problem: *problems, c: [0.1, 0.5, 1.0]}
    method: {name: multistart, local_search: *simplex, stopping: {name: bayes_absolute, cost_ratio: $c}}
    problem: $problem
    seeds: 200
    tolerance: 0.01
    quick: {seeds: 15, where: {c: [0.5, 1.0]}}
    # The paper has no baseline. A fixed number of searches is the practice that its rules replace.
    control: &fixed
      method: {name: multistart, local_search: *simplex, stopping: {name: iterations, iterations: 10}}
  relative:
    grid: {problem: *problems, c: [0.001, 0.01, 0.1, 0.5]}
    method: {name: multistart, local_search: *simplex, stopping: {name: bayes_relative, cost_ratio: $c}}
    problem: $problem
    seeds: 100
    tolerance: 0.01
    quick: {seeds: 15, where: {c: [0.01, 0.1, 0.5]}}
    control: *fixed
rules:
  value: {kind: rounding, truncated: true, why: "A fact of the test function, which the paper cuts off after two decimals."}
  probability: {kind: share, runs: 1000, why: We take the paper's tenths of a percent to come from 1000 searches.}
  searches: {kind: mean, runs: 25, why: The paper averages 25 sequences.}
  found: {kind: share, runs: 25, why: A share of 25 sequences.}
  exact: {kind: rounding, why: "It follows by arithmetic, so it must agree to the printed digits."}
  sample_size: {kind: mean, runs: 1000, why: A function of a share of 1000 searches.}
tables:
  Table I:
    columns:
      global maximum: {study: single, value: -fun, statistic: max, rule: value}
      its probability: {study: single, value: hit, rule: probability, note: &fitted The simplex size was fitted to this table and no size fits every cell}
      lowest local maximum: {study: single, value: -fun, statistic: min, rule: value}
      the lowest's probability: {study: single, rule: probability, note: *fitted}
    rows:
      Goldstein & Price:
        where: {problem: goldstein_price}
        printed: ["-3.00", "57.1", {printed: "-840.00", only: fun > 839.99}, {printed: "6.0", value: 839.99 < fun < 840.01}]
      Shekel 5:
        where: {problem: shekel5}
        printed: ["10.15", "32.0", {printed: "2.63", only: fun > -2.64}, {printed: "17.9", value: -2.64 < fun < -2.62}]
      Shekel 7:
        where: {problem: shekel7}
        printed: ["10.40", "30.1", {printed: "1.83", only: fun > -1.84}, {printed: "2.5", value: -1.84 < fun < -1.82}]
      Shekel 10:
        where: {problem: shekel10}
        printed: ["10.53", "22.7", {printed: "1.67", only: fun > -1.68}, {printed: "2.6", value: -1.68 < fun < -1.66}]
  Section 5, in the text:
    columns:
      probability of -84: {study: single, value: 83.99 < fun < 84.01, rule: probability, note: *fitted}
    rows:
      Goldstein & Price: {where: {problem: goldstein_price}, printed: ["13"]}
  Table II:
    columns:
      searches, c = 0.1: {study: absolute, where: {c: 0.1}, value: nit, rule: searches}
      found, c = 0.1: {study: absolute, where: {c: 0.1}, value: hit, rule: found}
      searches, c = 0.5: {study: absolute, where: {c: 0.5}, value: nit, rule: searches}
      found, c = 0.5: {study: absolute, where: {c: 0.5}, value: hit, rule: found}
      searches, c = 1.0: {study: absolute, where: {c: 1.0}, value: nit, rule: searches}
      found, c = 1.0: {study: absolute, where: {c: 1.0}, value: hit, rule: found}
    rows:
      Goldstein & Price: {where: {problem: goldstein_price}, printed: ["80.36", "100", "27.00", "100", "17.76", "100"]}
      Shekel 5: {where: {problem: shekel5}, printed: ["10.88", "96", "5.88", "88", "4.88", "88"]}
      Shekel 7: {where: {problem: shekel7}, printed: ["11.16", "92", "5.84", "76", "4.76", "72"]}
      Shekel 10: {where: {problem: shekel10}, printed: ["11.88", "96", "6.36", "76", "4.92", "76"]}
  Table III:
    columns:
      searches, c = 0.001: {study: relative, where: {c: 0.001}, value: nit, rule: exact}
      found, c = 0.001: {study: relative, where: {c: 0.001}, value: hit, rule: probability, derived: &from_p The paper computes it from the probability in Table I}
      searches, c = 0.01: {study: relative, where: {c: 0.01}, value: nit, rule: exact}
      found, c = 0.01: {study: relative, where: {c: 0.01}, value: hit, rule: probability, derived: *from_p}
      searches, c = 0.1: {study: relative, where: {c: 0.1}, value: nit, rule: exact}
      found, c = 0.1: {study: relative, where: {c: 0.1}, value: hit, rule: probability, derived: *from_p}
      searches, c = 0.5: {study: relative, where: {c: 0.5}, value: nit, rule: exact}
      found, c = 0.5: {study: relative, where: {c: 0.5}, value: hit, rule: probability, derived: *from_p}
    rows:
      Goldstein & Price: {where: {problem: goldstein_price}, printed: ["32.0", "100", "10.0", "100", "3.0", "92", "1.0", "57"]}
      Shekel 5:
        where: {problem: shekel5}
        printed:
          - &n32 {printed: "32.0", derived: &same "Rule (18) does not read the values, so this repeats the first row"}
          - "100"
          - &n10 {printed: "10.0", derived: *same}
          - "98"
          - &n3 {printed: "3.0", derived: *same}
          - "69"
          - &n1 {printed: "1.0", derived: *same}
          - "32"
      Shekel 7: {where: {problem: shekel7}, printed: [*n32, "100", *n10, "97", *n3, "66", *n1, "30"]}
      Shekel 10: {where: {problem: shekel10}, printed: [*n32, "100", *n10, "92", *n3, "54", *n1, "23"]}
  Table IV:
    columns:
      n*: {study: single, value: hit, then: log(0.05) / log(1 - value), rule: sample_size, derived: *from_p}
    rows:
      Goldstein & Price: {where: {problem: goldstein_price}, printed: ["3.5"]}
      Shekel 5: {where: {problem: shekel5}, printed: ["7.8"]}
      Shekel 7: {where: {problem: shekel7}, printed: ["8.4"]}
      Shekel 10: {where: {problem: shekel10}, printed: ["11.7"]}
  Tables III and IV, from the printed Table I:
    columns:
      found, c = 0.001: {rule: exact, then: 100 * (1 - (1 - value)^32)}
      found, c = 0.01: {rule: exact, then: 100 * (1 - (1 - value)^10)}
      found, c = 0.1: {rule: exact, then: 100 * (1 - (1 - value)^3)}
      found, c = 0.5: {rule: exact, then: 100 * (1 - (1 - value)^1)}
      n*: {rule: exact, then: log(0.05) / log(1 - value)}
    rows:
      Goldstein & Price: {value: 0.571, printed: ["100", "100", "92", "57", "3.5"]}
      Shekel 5: {value: 0.320, printed: ["100", "98", "69", "32", "7.8"]}
      Shekel 7: {value: 0.301, printed: ["100", "97", "66", "30", "8.4"]}
      Shekel 10: {value: 0.227, printed: ["100", "92", "54", "23", {printed: "11.7", note: The paper probably used a probability with more digits}]}
conclusions:
  - claim: Rule (15) takes more searches on Goldstein & Price than on the Shekel family
    rising:
      - {study: absolute, value: nit, where: {problem: [shekel5, shekel7, shekel10]}}
      - {study: absolute, value: nit, where: {problem: goldstein_price}}
    for_each: [c]
  - claim: A search is likelier to reach the global maximum on Goldstein & Price than on the Shekel family
    rising:
      - {study: single, value: hit, where: {problem: [shekel5, shekel7, shekel10]}}
      - {study: single, value: hit, where: {problem: goldstein_price}}
  - claim: The rules work well, in that rule (15) stops with the global maximum in most sequences
    rising: [0.5, {study: absolute, value: hit}]
    for_each: [problem]
