notes: |-
  Three ratios in three variables.
  Problem 2 of Appl. Math. Comput. 185 (2007) 382-387, as in the PSwarm model Ji2.
  The optimum is certified by SCIP 10.
maximize:
  sum_of_ratios:
    num: [[3, 5, 3], [3, 4, 0], [4, 2, 4]]
    num0: [50, 50, 50]
    den: [[3, 4, 5], [4, 3, 2], [5, 4, 3]]
    den0: [50, 50, 50]
lower: [0, 0, 0]
upper: [null, null, null]
A_ub: [[6, 3, 3], [10, 3, 8]]
b_ub: [10, 10]
optimum: {value: 3.002923976608187, x: [0.0, 3.3333333333333335, 0.0]}
