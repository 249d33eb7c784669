notes: |-
  Problem 11 of El Mouatasim and Ettahiri: Hock-Schittkowski 48.
  The last term is squared, and x >= 0 is added as in the paper's form (2): as printed the problem
  is unbounded. The printed point misses the second equality by 1.33; the minimiser is all ones.
  With k_sto = 20, the paper's SPFW value is 3.91e-09.
  The optimum is certified by SCIP 10.
minimize: (x[0] - 1)**2 + (x[1] - x[2])**2 + (x[3] - x[4])**2
lower: [0, 0, 0, 0, 0]
A_eq: [[1, 1, 1, 1, 1], [0, 0, 1, -2, -2]]
b_eq: [5, -3]
x0: [2, 1.5, 0, 1.5, 0]
optimum: {value: 0, x: [1, 1, 1, 1, 1]}
