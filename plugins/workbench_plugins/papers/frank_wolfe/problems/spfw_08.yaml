notes: |-
  Problem 8 of El Mouatasim and Ettahiri: a convex cubic.
  With k_sto = 2, the paper's SPFW value is -2.2137.
  The optimum is certified by SCIP 10.
minimize: -2*x[0] - 6*x[1] + x[0]**3 + 8*x[1]**2
lower: [0, 0]
upper: [2, 1]
A_ub: [[1, 6], [5, 4]]
b_ub: [6, 10]
x0: [0, 1]
optimum: {value: -2.2136621079036347, x: [0.816496580927726, 0.375]}
