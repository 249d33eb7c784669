notes: |-
  Two ratios with a second local maximum, 4.76459.
  Attributed from memory to Benson (2002).
  The optimum is certified by SCIP 10.
maximize:
  sum_of_ratios:
    num: [[3.333, 3], [4, 3]]
    num0: [1, 1]
    den: [[1.666, 1], [1, 1]]
    den0: [1, 1]
lower: [0.1, 0.1]
upper: [null, null]
A_ub: [[5, 4], [-2, -1]]
b_ub: [10, -2]
optimum: {value: 4.841508248111246, x: [0.1, 2.375]}
