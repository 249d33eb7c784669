notes: |-
  Problem 7 of El Mouatasim and Ettahiri: a bilinear program (st_e23 in MINLPLib).
  With k_sto = 15, the paper's SPFW value is -1.0833.
  The optimum is certified by SCIP 10.
minimize: -x[0] + x[0]*x[1] - x[1]
lower: [0, 0]
upper: [5, 5]
A_ub: [[-6, 8], [3, -1]]
b_ub: [3, 3]
x0: [0, 0]
optimum: {value: -1.0833333333333335, x: [1.1666666666666667, 0.5]}
