format: 1
paper: Hu, Watanabe, Ji and Shi, An Improvement of the Stochastic Algorithm for Solving the Sum-of-Ratios Problem.
version: 3
baseline: IHR in the place of IHRLS
notes: |-
  The paper gives no K or D. D = 1.9 is the largest distance between vertices of Example 1, and K = 1.99566 is the
  steepest slope found on it. Trying the chord's end first, in the line search, was chosen partly for its fit.
studies:
  sets:
    grid:
      theta: [50, 60, 70, 80, 90, 100, 150, 200]
      case: [{method: dmihr}, {method: dmihrls}]
    method: &method
      name: $method
      local_search: {scaled: false, stopping: {iterations: $theta}}
      stopping: {alpha: 0.01, epsilon: 0.01, lipschitz: 1.99566, diameter: 1.9}
    problem: sor_ex1
    # Six times the paper's experiment, so that its extremes have an error too.
    seeds: 600
    quick: {seeds: 60}
    control: {where: {method: dmihrls}, method: {<<: *method, name: dmihr}}
rules:
  average: {kind: mean, runs: 100, why: The paper averages 100 sets.}
  average_value: {kind: mean, runs: 100, from_optimum: true, why: The average best value of 100 sets.}
  extreme: {kind: extreme, runs: 100, why: The least or greatest of 100 sets.}
  extreme_value: {kind: extreme, runs: 100, from_optimum: true, why: The least or greatest best value of 100 sets.}
tables:
  Table 1:
    columns:
      restarts, min: {study: sets, value: nit, statistic: min, rule: extreme, note: &restarts "No valid K and D give the printed restarts through formula (4): at theta 50 the paper has one-run sets with at most 26 improvements, for which it gives under 0.99"}
      restarts, average: {study: sets, value: nit, rule: average, note: *restarts}
      restarts, max: {study: sets, value: nit, statistic: max, rule: extreme, note: *restarts}
      improving, min: {study: sets, value: fewest_improvements, statistic: min, rule: extreme, note: &open "The paper does not say whether theta counts iterations or evaluations, how a blocked direction counts, or what the first trial step is"}
      improving, average: {study: sets, value: improvements / nit, rule: average, note: *open}
      improving, max: {study: sets, value: most_improvements, statistic: max, rule: extreme, note: *open}
      best value, min: {study: sets, value: fun, statistic: min, rule: extreme_value, note: &best "The best value depends on the restarts, of which formula (4) asks more than the paper made"}
      best value, average: {study: sets, value: fun, rule: average_value, note: *best}
      best value, max: {study: sets, value: fun, statistic: max, rule: extreme_value}
    rows:
      DMIHR, theta 50: {where: {method: dmihr, theta: 50}, printed: ["1", "6.02", "29", "6", "15.78", "26", "2.2390", "2.4095", "2.4698"]}
      DMIHRLS, theta 50: {where: {method: dmihrls, theta: 50}, printed: ["1", "4.69", "19", "1", "13.55", "33", "2.1052", "2.4291", "2.4705"]}
      DMIHR, theta 60: {where: {method: dmihr, theta: 60}, printed: ["1", "2.46", "9", "10", "18.33", "31", "2.1387", "2.4010", "2.4694"]}
      DMIHRLS, theta 60: {where: {method: dmihrls, theta: 60}, printed: ["1", "2.80", "12", "1", "16.67", "37", "2.2040", "2.4446", "2.4703"]}
      DMIHR, theta 70: {where: {method: dmihr, theta: 70}, printed: ["1", "1.49", "5", "11", "20.71", "33", "2.1956", "2.3900", "2.4665"]}
      DMIHRLS, theta 70: {where: {method: dmihrls, theta: 70}, printed: ["1", "1.97", "13", "1", "17.15", "42", "2.0677", "2.4463", "2.4711"]}
      DMIHR, theta 80: {where: {method: dmihr, theta: 80}, printed: ["1", "1.06", "2", "13", "23.02", "33", "2.1523", "2.3973", "2.4681"]}
      DMIHRLS, theta 80: {where: {method: dmihrls, theta: 80}, printed: ["1", "1.66", "6", "1", "20.59", "48", "2.1144", "2.4444", "2.4710"]}
      DMIHR, theta 90: {where: {method: dmihr, theta: 90}, printed: ["1", "1.03", "2", "15", "25.91", "36", "1.9734", "2.3943", "2.4700"]}
      DMIHRLS, theta 90: {where: {method: dmihrls, theta: 90}, printed: ["1", "1.48", "5", "1", "25.08", "55", "2.2344", "2.4562", "2.4713"]}
      DMIHR, theta 100: {where: {method: dmihr, theta: 100}, printed: ["1", "1.03", "2", "13", "26.92", "39", "1.8811", "2.3735", "2.4704"]}
      DMIHRLS, theta 100: {where: {method: dmihrls, theta: 100}, printed: ["1", "1.44", "4", "3", "25.37", "53", "2.1981", "2.4572", "2.4714"]}
      DMIHR, theta 150: {where: {method: dmihr, theta: 150}, printed: ["1", "1.00", "1", "22", "40.08", "53", "2.1115", "2.4231", "2.4713"]}
      DMIHRLS, theta 150: {where: {method: dmihrls, theta: 150}, printed: ["1", "1.21", "5", "4", "28.72", "90", "2.0822", "2.4602", "2.4714"]}
      DMIHR, theta 200: {where: {method: dmihr, theta: 200}, printed: ["1", "1.00", "1", "32", "51.02", "74", "1.9722", "2.4255", "2.4714"]}
      DMIHRLS, theta 200: {where: {method: dmihrls, theta: 200}, printed: ["1", "1.15", "3", "6", "40.09", "103", "2.3207", "2.4637", "2.4714"]}
figures:
  Figure 1:
    table: Table 1
    x: theta
    y: Best function value for Example 1
    lines:
      DMIHRLS, max: {column: "best value, max", where: {method: dmihrls}}
      DMIHRLS, average: {column: "best value, average", where: {method: dmihrls}}
      DMIHRLS, min: {column: "best value, min", where: {method: dmihrls}}
      DMIHR, max: {column: "best value, max", where: {method: dmihr}}
      DMIHR, average: {column: "best value, average", where: {method: dmihr}}
      DMIHR, min: {column: "best value, min", where: {method: dmihr}}
conclusions:
  - claim: "Figure 1: line search improves DMIHR's average best value at every theta"
    rising: [{study: sets, value: fun, where: {method: dmihr}}, {study: sets, value: fun, where: {method: dmihrls}}]
    for_each: [theta]
    note: The figure's points are Table 1's best values. Equal theta is not equal cost, as gradients are not charged
  - claim: "Figure 1: DMIHRLS is the more robust up to theta 70, as its worst set is the better"
    rising: [{study: sets, value: fun, where: {method: dmihr, theta: [50, 60, 70]}, statistic: min}, {study: sets, value: fun, where: {method: dmihrls, theta: [50, 60, 70]}, statistic: min}]
    for_each: [theta]
    runs: 100
  - claim: Restarts fall as theta grows
    rising: [{study: sets, value: nit, where: {theta: 200}}, {study: sets, value: nit, where: {theta: 100}}, {study: sets, value: nit, where: {theta: 70}}, {study: sets, value: nit, where: {theta: 50}}]
    for_each: [method]
  - claim: Improving points a restart rise with theta
    rising: [{study: sets, value: improvements / nit, where: {theta: 50}}, {study: sets, value: improvements / nit, where: {theta: 70}}, {study: sets, value: improvements / nit, where: {theta: 100}}, {study: sets, value: improvements / nit, where: {theta: 200}}]
    for_each: [method]
  - claim: With a large theta hardly a restart is needed
    rising: [{study: sets, value: nit, where: {theta: 200}}, 1.25]
    for_each: [method]
  - claim: "Formula (5): the result is within 0.01 of the optimum with probability 0.99"
    rising: [0.99, {study: sets, value: error <= 0.01}]
    for_each: [method]
    note: The bound holds for pure adaptive search only
