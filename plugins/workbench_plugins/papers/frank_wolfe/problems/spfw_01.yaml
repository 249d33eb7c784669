notes: |-
  Problem 1 of El Mouatasim and Ettahiri: Bohachevsky 2.
  With k_sto = 3, the paper's SPFW value is 0.000592.
  The optimum is certified by SCIP 10.
minimize: x[0]**2 + 2*x[1]**2 - 0.3*cos(3*pi*x[0])*cos(4*pi*x[1]) + 0.3
lower: [-50, -50]
upper: [50, 50]
x0: [20, 10]
optimum: {value: 0, x: [0, 0]}
