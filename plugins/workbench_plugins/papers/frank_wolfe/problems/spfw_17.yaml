notes: |-
  Problem 17 of El Mouatasim and Ettahiri: a separable concave quadratic.
  The paper gives no start and no k_sto; both come from its reference 8.
  With k_sto = 1, the paper's SPFW value is -15.
  The optimum is certified by SCIP 10.
minimize: -sum(x**2 + 0.5*x)
lower: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
upper: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1]
A_ub:
  - [2, 0, 0, 0, 0, -1, 1, 0, 0, 0]
  - [0, 0, 1, 0, -1, 0, 1, 0, 0, 0]
  - [0, 0, 0, 3, 0, 0, 0, 0, -2, 1]
  - [0, 0, 0, 0, 1, 2, 0, 0, -1, 0]
  - [0, 1, 0, 0, 0, 0, 0, 0, 1, -1]
  - [0, 0, 1, 0, 0, 0, 0, 2, 0, -1]
b_ub: [3, 1.5, 2.2, 2.7, 2.3, 3]
x0: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
optimum: {value: -15, x: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1]}
