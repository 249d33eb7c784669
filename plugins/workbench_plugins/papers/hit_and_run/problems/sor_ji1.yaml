notes: |-
  Four ratios in three variables.
  Problem 1 of Appl. Math. Comput. 185 (2007) 382-387, as in the PSwarm model Ji1.
  The optimum is certified by SCIP 10.
maximize:
  sum_of_ratios:
    num: [[4, 3, 3], [3, 0, 4], [1, 2, 5], [1, 2, 4]]
    num0: [50, 50, 50, 50]
    den: [[0, 3, 3], [4, 4, 5], [1, 5, 5], [0, 5, 4]]
    den0: [50, 50, 50, 50]
lower: [0, 0, 0]
upper: [null, null, null]
A_ub: [[2, 1, 5], [1, 6, 3], [5, 9, 2], [9, 7, 3]]
b_ub: [10, 10, 10, 10]
optimum: {value: 4.090702947845805, x: [1.1111111111111112, 0.0, 0.0]}
