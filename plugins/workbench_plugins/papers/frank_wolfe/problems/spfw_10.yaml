notes: |-
  Problem 10 of El Mouatasim and Ettahiri: a concave quadratic (st_qpk1 in MINLPLib).
  The second row is x1 - x2 <= 1, as in st_qpk1; the printed -x1 - x2 <= 1 is redundant. The optimum
  is the same.
  With k_sto = 10, the paper's SPFW value is -3.
  The optimum is certified by SCIP 10.
minimize: 2*x[0] - 2*x[0]**2 + 2*x[0]*x[1] + 3*x[1] - 2*x[1]**2
lower: [0, 0]
A_ub: [[-1, 1], [1, -1], [-1, 2], [2, -1]]
b_ub: [1, 1, 3, 3]
x0: [0.5, 0.5]
optimum: {value: -3, x: [3, 3]}
