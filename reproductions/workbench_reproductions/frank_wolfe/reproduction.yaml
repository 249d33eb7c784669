format: 1
paper: A. El Mouatasim and A. Ettahiri, Stochastic Perturbation of Frank-Wolfe Method for Nonconvex Programming Problems (2020)
version: 3
baseline: SPFW without its noise
notes: |-
  The paper prints one run a cell, and gives no a, no tolerance and no stopping rule. So each value is read after the
  printed number of steps, and each count is the step in which a run first reaches the printed value. A run that never
  does counts as its cap: 6000 steps for FW and 100 for SPFW in Table 2, and 400 and 10 in Tables 3 and 4.
# `goal` is the print plus half a unit of its last digit, and at most 0.005 above it.
# `explore: false` is the paper's SPFW.
studies:
  fw:
    grid:
      case: &fw_cases
        - {problem: spfw_01, steps: 9, goal: 0.49365}
        - {problem: spfw_02, steps: 18, goal: -0.21535}
        - {problem: spfw_03, steps: 1934, goal: -24757.975}
        - {problem: spfw_04, steps: 2, goal: -0.0000000045}
        - {problem: spfw_05, steps: 2, goal: 0.069235}
        - {problem: spfw_06, steps: 6, goal: 0.026475}
        - {problem: spfw_07, steps: 2, goal: -0.99985}
        - {problem: spfw_08, steps: 8, goal: -2.21355}
        - {problem: spfw_09, steps: 75, goal: -16.245}
        - {problem: spfw_10, steps: 3, goal: 0.005}
        - {problem: spfw_11, steps: 12, goal: 0.00002155}
        - {problem: spfw_12, steps: 600, goal: -26247.095}
        - {problem: spfw_13, steps: 3, goal: 1538.315}
        - {problem: spfw_14, steps: 3, goal: -21.13035}
        - {problem: spfw_15, steps: 5, goal: 0.705}
        - {problem: spfw_16, steps: 9, goal: -12.995}
        - {problem: spfw_17, steps: 3, goal: -14.995}
        - {problem: spfw_18, steps: 5, goal: 18270.005}
    method: {name: fw, line_search: brent, tolerance: 0, stopping: {name: iterations, iterations: $steps}}
    problem: $problem
    seeds: 1
  fw_to_goal:
    grid: {case: *fw_cases}
    method: {name: fw, line_search: brent, tolerance: 0, stopping: {name: iterations, iterations: 6000}}
    problem: $problem
    target: $goal
    seeds: 1
  spfw:
    grid:
      # a is fitted: for each problem, the one of 0.01, 1, 10, 100 and 1000 that did best on other seeds.
      case: &spfw_cases
        - {problem: spfw_01, k_sto: 3, a: 0.01, printed_steps: 5, steps: 100, goal: 0.0005925}
        - {problem: spfw_02, k_sto: 5, a: 0.01, printed_steps: 4, steps: 100, goal: -1.02315}
        - {problem: spfw_03, k_sto: 10, a: 1, printed_steps: 897, steps: 897, goal: -24776.445}
        - {problem: spfw_04, k_sto: 25, a: 0.01, printed_steps: 2, steps: 100, goal: -0.990615}
        - {problem: spfw_05, k_sto: 20, a: 1, printed_steps: 2, steps: 100, goal: 0.0000004035}
        - {problem: spfw_06, k_sto: 20, a: 0.01, printed_steps: 2, steps: 100, goal: 0.025345}
        - {problem: spfw_07, k_sto: 15, a: 10, printed_steps: 2, steps: 100, goal: -1.08325}
        - {problem: spfw_08, k_sto: 2, a: 1, printed_steps: 5, steps: 100, goal: -2.21365}
        - {problem: spfw_09, k_sto: 10, a: 1, printed_steps: 60, steps: 100, goal: -16.265}
        - {problem: spfw_10, k_sto: 10, a: 100, printed_steps: 2, steps: 100, goal: -2.995}
        - {problem: spfw_11, k_sto: 20, a: 1, printed_steps: 7, steps: 100, goal: 0.000000003915}
        - {problem: spfw_12, k_sto: 20, a: 1, printed_steps: 17, steps: 100, goal: -26250.455}
        - {problem: spfw_13, k_sto: 50, a: 1, printed_steps: 2, steps: 100, goal: 1149.785}
        - {problem: spfw_14, k_sto: 1, a: 1, printed_steps: 2, steps: 100, goal: -21.13035}
        - {problem: spfw_15, k_sto: 5, a: 0.01, printed_steps: 1, steps: 100, goal: 0.00635}
        - {problem: spfw_16, k_sto: 5, a: 100, printed_steps: 2, steps: 100, goal: -12.995}
        - {problem: spfw_17, k_sto: 1, a: 1, printed_steps: 2, steps: 100, goal: -14.995}
        - {problem: spfw_18, k_sto: 100, a: 1000, printed_steps: 3, steps: 100, goal: 15639.005}
    method: &spfw
      name: spfw
      scaled: false
      k_sto: $k_sto
      explore: false
      schedule: {name: logarithmic, a: $a}
      stopping: {name: iterations, iterations: $steps}
    problem: $problem
    seeds: 20
    quick: {seeds: 3}
    control: &no_noise {method: {<<: *spfw, k_sto: 0}}
  spfw_printed_steps:
    grid: {case: *spfw_cases}
    method: &printed_steps {<<: *spfw, stopping: {name: iterations, iterations: $printed_steps}}
    problem: $problem
    seeds: 60
    quick: &all_but_3
      seeds: 20
      where:
        problem: [spfw_01, spfw_02, spfw_04, spfw_05, spfw_06, spfw_07, spfw_08, spfw_09, spfw_10, spfw_11, spfw_12,
          spfw_13, spfw_14, spfw_15, spfw_16, spfw_17, spfw_18]
    control: {method: {<<: *printed_steps, k_sto: 0}, seeds: 20}
  spfw_to_goal:
    grid: {case: *spfw_cases}
    method: *spfw
    problem: $problem
    target: $goal
    seeds: 60
    quick: *all_but_3
    control: {<<: *no_noise, seeds: 20}
  # Tables 3 and 4 give no start, so each seed draws a uniform one. Their column k is read as k_sto, and a is 1.
  large_fw:
    grid:
      case: &large_fw_cases
        - {problem: spfw_19, n: 100, steps: 3, goal: -109.975}
        - {problem: spfw_19, n: 200, steps: 5, goal: -219.995}
        - {problem: spfw_19, n: 300, steps: 3, goal: -329.945}
        - {problem: spfw_19, n: 500, steps: 5, goal: -549.995}
        - {problem: spfw_19, n: 900, steps: 5, goal: -989.995}
        - {problem: spfw_20, n: 100, steps: 111, goal: 1.89995}
        - {problem: spfw_20, n: 200, steps: 45, goal: 3.01045}
        - {problem: spfw_20, n: 300, steps: 5, goal: 0.70465}
        - {problem: spfw_20, n: 500, steps: 132, goal: 4.995}
        - {problem: spfw_20, n: 900, steps: 48, goal: 0.7175}
    method: {name: fw, line_search: brent, tolerance: 0, stopping: {name: iterations, iterations: $steps}}
    problem: {name: $problem, n: $n}
    seeds: 20
    quick: {seeds: 20, where: {n: [100, 200]}}
  large_fw_to_goal:
    grid: {case: *large_fw_cases}
    method: {name: fw, line_search: brent, tolerance: 0, stopping: {name: iterations, iterations: 400}}
    problem: {name: $problem, n: $n}
    target: $goal
    seeds: 20
    quick: {seeds: 20, where: {n: [100, 200]}}
  large_spfw:
    grid:
      case: &large_spfw_cases
        - {problem: spfw_19, n: 100, steps: 1, goal: -109.995}
        - {problem: spfw_19, n: 200, steps: 1, goal: -219.995}
        - {problem: spfw_19, n: 300, steps: 1, goal: -329.995}
        - {problem: spfw_19, n: 500, steps: 1, goal: -549.995}
        - {problem: spfw_19, n: 900, steps: 1, goal: -989.995}
        - {problem: spfw_20, n: 100, steps: 1, goal: 0.39995}
        - {problem: spfw_20, n: 200, steps: 1, goal: 0.108115}
        - {problem: spfw_20, n: 300, steps: 2, goal: 0.59985}
        - {problem: spfw_20, n: 500, steps: 2, goal: 0.805}
        - {problem: spfw_20, n: 900, steps: 3, goal: 0.995}
    method: {<<: &as_printed {name: spfw, explore: false, scaled: false, schedule: {name: logarithmic, a: 1}},
      k_sto: $n, stopping: {name: iterations, iterations: $steps}}
    problem: {name: $problem, n: $n}
    seeds: 20
    quick: {seeds: 20, where: {n: [100, 200]}}
    control: {method: {<<: *as_printed, k_sto: 0, stopping: {name: iterations, iterations: $steps}}}
  large_spfw_to_goal:
    grid: {case: *large_spfw_cases}
    method: {<<: *as_printed, k_sto: $n, stopping: {name: iterations, iterations: 10}}
    problem: {name: $problem, n: $n}
    target: $goal
    seeds: 20
    quick: {seeds: 20, where: {n: [100, 200]}}
    control: {method: {<<: *as_printed, k_sto: 0, stopping: {name: iterations, iterations: 10}}}
  equal_steps:
    grid:
      n: [100, 900]
      perturbed: [0, 100]
    method: {<<: *as_printed, k_sto: $perturbed, stopping: {name: iterations, iterations: 200}}
    problem: {name: spfw_20, n: $n}
    seeds: 10
    quick: {where: {n: 100}}
    control: {method: {<<: *as_printed, k_sto: 0, stopping: {name: iterations, iterations: 200}}}
  printed_19:
    method: {<<: *as_printed, k_sto: 100, stopping: {name: iterations, iterations: 100}}
    problem: spfw_19_printed
    seeds: 5
    quick: {seeds: 2}
  untuned:
    grid: {case: *spfw_cases}
    method: {<<: *as_printed, k_sto: $k_sto, stopping: {name: iterations, iterations: $steps}}
    problem: $problem
    target: $goal
    seeds: 20
    quick: {seeds: 1}
rules:
  fixed_value: {kind: exact, from_optimum: true, truncated: true, why: "From a given start FW is deterministic. Some prints are cut off."}
  fixed_count: {kind: exact, why: From a given start FW is deterministic.}
  one_value: {kind: mean, runs: 1, from_optimum: true, truncated: true, why: "The value of one random run, beside our median."}
  one_count: {kind: mean, runs: 1, why: "The steps of one random run, beside our median."}
tables:
  Table 2:
    columns:
      "FW f*": {study: fw, value: last_value, rule: fixed_value}
      FW Iter: {study: fw_to_goal, value: "max(nit + 1, 6000 * sign(fun - goal))", rule: fixed_count, note: &no_tolerance "The paper gives no tolerance, so its count may run well past the step that first gave its value."}
      "SPFW f*": {study: spfw_printed_steps, value: fun, statistic: median, rule: one_value, note: &fitted "The constant a is fitted to each problem, to reach the printed value within 100 steps."}
      SPFW Iter: {study: spfw_to_goal, value: nit + 1, statistic: median, rule: one_count, note: *fitted}
    rows:
      Problem 1:
        where: {problem: spfw_01}
        printed:
          - {printed: "0.4936", note: "Brent's steps climb and fall among many valleys, so the last value is erratic."}
          - "9"
          - "5.92e-04"
          - "5"
      Problem 2:
        where: {problem: spfw_02}
        printed:
          - "-0.2154"
          - {printed: "18", note: "A trial point of a line search passes the printed value early."}
          - "-1.0232"
          - "4"
      Problem 3: {where: {problem: spfw_03}, printed: ["-24757.98", "1934", "-24776.45", "897"]}
      Problem 4:
        where: {problem: spfw_04}
        printed:
          - {printed: "-5e-09", note: "Both runs end on the plateau where f is about 0."}
          - {printed: "2", note: "Our run stays on the plateau above the printed value."}
          - "-0.99062"
          - "2"
      Problem 5:
        where: {problem: spfw_05}
        printed:
          - {printed: "0.06923", note: "We know no cause. Ours is the lower value."}
          - "2"
          - "4.03e-07"
          - "2"
      Problem 6:
        where: {problem: spfw_06}
        printed:
          - {printed: "0.02647", note: "We know no cause. Ours reaches the print in a later step."}
          - "6"
          - "0.02534"
          - {printed: "2", note: "Plain steps zigzag here, and Gaussian draws of one size seldom help."}
      Problem 7: {where: {problem: spfw_07}, printed: ["-0.9999", "2", "-1.0833", "2"]}
      Problem 8: {where: {problem: spfw_08}, printed: ["-2.2136", "8", "-2.2137", "5"]}
      Problem 9: {where: {problem: spfw_09}, printed: ["-16.25", "75", "-16.27", "60"]}
      Problem 10: {where: {problem: spfw_10}, printed: ["0", "3", "-3", "2"]}
      Problem 11:
        where: {problem: spfw_11}
        printed:
          - {printed: "2.15e-05", note: "The problem is misprinted, so the paper may have solved another form."}
          - "12"
          - "3.91e-09"
          - {printed: "7", note: "Plain steps zigzag here, and Gaussian draws of one size seldom help."}
      Problem 12:
        where: {problem: spfw_12}
        printed:
          - {printed: "-26247.10", note: "Ours is the minimum. The paper's own printed point gives -26272.50."}
          - {printed: "600", note: "Ours passes the printed value on its way to the minimum."}
          - "-26250.46"
          - "17"
      Problem 13:
        where: {problem: spfw_13}
        printed:
          - {printed: "1538.31", note: "The printed start is garbled and infeasible, so the paper's run is unknown."}
          - "3"
          - "1149.78"
          - "2"
      Problem 14: {where: {problem: spfw_14}, printed: ["-21.1304", "3", "-21.1304", "2"]}
      Problem 15:
        where: {problem: spfw_15}
        printed:
          - {printed: "0.70", note: "The print is above the value at the printed start. A run from the origin gives 0.696."}
          - {printed: "5", note: "The start is already below the printed value."}
          - "0.0063"
          - {printed: "1", note: "One step seldom lowers the start's 0.0170 this far."}
      Problem 16:
        where: {problem: spfw_16}
        printed:
          - {printed: "-13", note: "With the corrected first row FW ends at the local minimum -10."}
          - {printed: "9", note: "With the corrected first row FW ends at the local minimum -10."}
          - "-13"
          - "2"
      Problem 17: {where: {problem: spfw_17}, printed: ["-15", "3", "-15", "2"]}
      Problem 18: {where: {problem: spfw_18}, printed: ["18270", "5", "15639", "3"]}
  Table 3:
    columns:
      "FW f*": {study: large_fw, value: last_value, statistic: median, rule: one_value, note: &negated The objective is the negative of the printed one.}
      FW Iter: {study: large_fw_to_goal, value: "max(nit + 1, 400 * sign(fun - goal))", statistic: median, rule: one_count, note: *no_tolerance}
      "SPFW f*": {study: large_spfw, value: fun, statistic: median, rule: one_value, note: *negated}
      SPFW Iter: {study: large_spfw_to_goal, value: nit + 1, statistic: median, rule: one_count}
    rows:
      n=100: {where: {problem: spfw_19, n: 100}, printed: ["-109.98", "3", "-110", "1"]}
      n=200: {where: {problem: spfw_19, n: 200}, printed: ["-220", "5", "-220", "1"]}
      n=300: {where: {problem: spfw_19, n: 300}, printed: ["-329.95", "3", "-330", "1"]}
      n=500: {where: {problem: spfw_19, n: 500}, printed: ["-550", "5", "-550", "1"]}
      n=900: {where: {problem: spfw_19, n: 900}, printed: ["-990", "5", "-990", "1"]}
  Table 4:
    columns:
      "FW f*":
        study: large_fw
        value: last_value
        statistic: median
        rule: one_value
        note: &no_start The paper gives no start, and the start decides. Ours are uniform, about 58 sqrt(n) from the minimum.
      FW Iter: {study: large_fw_to_goal, value: "max(nit + 1, 400 * sign(fun - goal))", statistic: median, rule: one_count, note: *no_start}
      "SPFW f*": {study: large_spfw, value: fun, statistic: median, rule: one_value, note: *no_start}
      SPFW Iter: {study: large_spfw_to_goal, value: nit + 1, statistic: median, rule: one_count, note: *no_start}
    rows:
      n=100: {where: {problem: spfw_20, n: 100}, printed: ["1.8999", "111", "0.3999", "1"]}
      n=200: {where: {problem: spfw_20, n: 200}, printed: ["3.0104", "45", "0.10811", "1"]}
      n=300: {where: {problem: spfw_20, n: 300}, printed: ["0.7046", "5", "0.5998", "2"]}
      n=500: {where: {problem: spfw_20, n: 500}, printed: ["4.99", "132", "0.8", "2"]}
      n=900: {where: {problem: spfw_20, n: 900}, printed: ["0.717", "48", "0.99", "3"]}
conclusions:
  - claim: SPFW finds the global minimum on more of problems 1 to 18 than FW
    rising: [{study: fw, value: &solved "error <= 1e-4 * max(1, abs(goal))"}, {study: spfw, value: *solved}]
    note: FW takes its printed number of steps, and SPFW 100 with a fitted a.
  - claim: SPFW finds the global minimum of each of problems 1 to 18, in most runs of 100 steps
    rising: [0.5, {study: spfw, value: *solved}]
    for_each: [problem]
    note: In Wood's curved valley, problem 6, the steps are too short; the paper's own value there is 0.025 above the minimum.
  - claim: SPFW reaches its printed values in fewer steps than FW reaches its own
    rising: [{study: spfw_to_goal, value: nit + 1, statistic: median}, {study: fw_to_goal, value: "max(nit + 1, 6000 * sign(fun - goal))", statistic: median}]
  - claim: The perturbation improves the result on problem 20, at equal steps
    rising: [{study: equal_steps, value: fun, where: {perturbed: 100}}, {study: equal_steps, value: fun, where: {perturbed: 0}}]
    for_each: [n]
  - claim: The perturbation takes more evaluations
    rising: [{study: equal_steps, value: nfev, where: {perturbed: 0}}, {study: equal_steps, value: nfev, where: {perturbed: 100}}]
    for_each: [n]
  - claim: The benefit of the perturbation grows with the number of variables
    rising:
      - {study: equal_steps, value: fun, where: {n: 100, perturbed: 0}, over: {study: equal_steps, value: fun, where: {n: 100, perturbed: 100}}}
      - {study: equal_steps, value: fun, where: {n: 900, perturbed: 0}, over: {study: equal_steps, value: fun, where: {n: 900, perturbed: 100}}}
    note: The benefit is FW's value over SPFW's on problem 20. In the paper's own Table 4, SPFW is the worse at n = 900.
  - claim: The constant a needs tuning, for fitted values reach the print more often than a = 1
    rising: [{study: untuned, value: fun <= goal}, {study: spfw_to_goal, value: fun <= goal}]
  - claim: Problem 19, as printed, goes down to Table 3's values
    rising: [{study: printed_19, value: fun, statistic: min}, -109.5]
    note: Its minimum is -0.1 n. Table 3 fits the negated objective.
