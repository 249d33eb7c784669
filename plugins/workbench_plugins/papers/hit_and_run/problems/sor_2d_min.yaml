notes: |-
  Two ratios whose minimum lies inside an edge.
  Attributed from memory to Benson (2004).
  The optimum is certified by SCIP 10.
minimize:
  sum_of_ratios:
    num: [[-1, 2], [4, -3]]
    num0: [2, 4]
    den: [[3, -4], [-2, 1]]
    den0: [5, 3]
lower: [0, 0]
upper: [1, 1]
A_ub: [[1, 1], [1, -1]]
b_ub: [1.5, 0]
optimum: {value: 1.6231833577554107, x: [0.0, 0.2839506172839506]}
