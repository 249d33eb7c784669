notes: |-
  Problem 4 of El Mouatasim and Ettahiri: Easom.
  With k_sto = 25, the paper's SPFW value is -0.99062.
  The optimum is certified by SCIP 10.
minimize: -cos(x[0])*cos(x[1])*exp(-(x[0] - pi)**2 - (x[1] - pi)**2)
lower: [-10, -10]
upper: [10, 10]
x0: [2, 1]
optimum: {value: -1, x: [3.141592653589793, 3.141592653589793]}
