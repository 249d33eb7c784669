notes: |-
  Problem 6 of El Mouatasim and Ettahiri: Wood (Hock-Schittkowski 38).
  With k_sto = 20, the paper's SPFW value is 0.02534.
  The objective is a sum of squares and a positive definite form, so 0 is the optimum.
minimize: 100*(x[1] - x[0]**2)**2 + (1 - x[0])**2 + 90*(x[3] - x[2]**2)**2 + (1 - x[2])**2 + 10.1*((x[1] - 1)**2 +
  (x[3] - 1)**2) + 19.8*(x[1] - 1)*(x[3] - 1)
lower: [-10, -10, -10, -10]
upper: [10, 10, 10, 10]
x0: [0.9, 1, 1.2, 1.2]
optimum: {value: 0, x: [1, 1, 1, 1]}
