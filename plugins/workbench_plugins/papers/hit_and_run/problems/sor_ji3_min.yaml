notes: |-
  Two ratios in two variables.
  Problem 3 of Appl. Math. Comput. 185 (2007) 382-387, as in the PSwarm model Ji3.
  Minimising, and the upper bounds, are ours.
  The optimum is certified by SCIP 10.
minimize:
  sum_of_ratios:
    num: [[1, 3], [4, 3]]
    num0: [2, 1]
    den: [[4, 1], [1, 1]]
    den0: [3, 4]
lower: [0, 0]
upper: [10, 10]
A_ub: [[-1, -1]]
b_ub: [-1]
optimum: {value: 1.4285714285714286, x: [1.0, 0.0]}
