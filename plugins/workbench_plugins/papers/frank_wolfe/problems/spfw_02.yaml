notes: |-
  Problem 2 of El Mouatasim and Ettahiri: the six-hump camel back.
  The printed point gives -1.02306, not the printed -1.0232.
  With k_sto = 5, the paper's SPFW value is -1.0232.
  The optimum is certified by SCIP 10.
minimize: 4*x[0]**2 - 2.1*x[0]**4 + x[0]**6/3 + x[0]*x[1] - 4*x[1]**2 + 4*x[1]**4
lower: [-5, -5]
upper: [5, 5]
x0: [1, 1]
optimum: {value: -1.0316284534898776, x: [-0.08984201310031806, 0.7126564030207396]}
