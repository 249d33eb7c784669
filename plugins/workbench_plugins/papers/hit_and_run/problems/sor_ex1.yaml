notes: |-
  Example 1 of Hu, Watanabe, Ji and Shi, from Falk and Palocsay (1992).
  As printed it is infeasible: the third and fourth right-hand sides are 34.8 and 29.1, not 1.
  The maximum is 173/70 at (1, 0, 0).
  The optimum is certified by SCIP 10.
maximize:
  sum_of_ratios:
    num: [[3, 1, -2], [4, -2, 1]]
    num0: [0.8, 0]
    den: [[2, -1, 1], [7, 3, -1]]
    den0: [0, 0]
lower: [0, 0, 0]
upper: [null, null, null]
A_ub: [[1, 1, -1], [-1, 1, -1], [12, 5, 12], [12, 12, 7], [-6, 1, 1]]
b_ub: [1, -1, 34.8, 29.1, -4.1]
optimum: {value: 2.4714285714285715, x: [1.0, 0.0, 0.0]}
