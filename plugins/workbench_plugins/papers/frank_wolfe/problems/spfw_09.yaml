notes: |-
  Problem 9 of El Mouatasim and Ettahiri: an indefinite quadratic.
  The printed start (1, 3) misses the first row by 1, so x0 is its projection.
  With k_sto = 10, the paper's SPFW value is -16.27.
  The optimum is certified by SCIP 10.
minimize: x[0]**2 - 10*x[0]*x[1] + 7*x[0] + 7*x[1] - 9
lower: [0, 0]
A_ub: [[-2, 3], [4, -5], [5, 3], [-4, -3]]
b_ub: [6, 8, 15, -12]
x0: [1.1538461538461537, 2.769230769230769]
optimum: {value: -16.289308176100633, x: [1.5471698113207548, 2.4213836477987423]}
