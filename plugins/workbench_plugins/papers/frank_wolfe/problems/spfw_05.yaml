notes: |-
  Problem 5 of El Mouatasim and Ettahiri: Miele-Cantrell.
  With k_sto = 20, the paper's SPFW value is 4.03e-07.
  No term is negative, so 0 is the optimum.
minimize: (exp(x[0]) - x[1])**4 + 100*(x[1] - x[2])**6 + tan(x[2] - x[3])**4 + x[0]**8
lower: [-1, -1, -1, -1]
upper: [1, 1, 1, 1]
x0: [0.5, 0.9, 0.9, 0.9]
optimum: {value: 0, x: [0, 1, 1, 1]}
