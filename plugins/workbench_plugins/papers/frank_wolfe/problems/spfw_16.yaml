notes: |-
  Problem 16 of El Mouatasim and Ettahiri: a variant of Hock-Schittkowski 44.
  There are 4 variables, not 10. The first row is x1 + 4 x2 <= 8, as in the paper's reference 8;
  with the printed 2 x2 the optimum is -15, not the printed -13.
  With k_sto = 5, the paper's SPFW value is -13.
  The optimum is certified by SCIP 10.
minimize: x[0] - x[1] - x[2] - x[0]*x[2] + x[0]*x[3] + x[1]*x[2] - x[1]*x[3]
lower: [0, 0, 0, 0]
A_ub: [[1, 4, 0, 0], [4, 1, 0, 0], [3, 4, 0, 0], [0, 0, 2, 1], [0, 0, 1, 2], [0, 0, 1, 1]]
b_ub: [8, 12, 12, 8, 8, 5]
x0: [0, 0, 0, 0]
optimum: {value: -13, x: [3, 0, 4, 0]}
