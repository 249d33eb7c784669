notes: |-
  Problem 12 of El Mouatasim and Ettahiri: Hock-Schittkowski 62.
  The printed point gives -26272.50, not the printed -26250.46.
  With k_sto = 20, the paper's SPFW value is -26250.46.
  The optimum is certified by SCIP 10.
minimize: -32.174*(255*log((x[0] + x[1] + x[2] + 0.03)/(0.09*x[0] + x[1] + x[2] + 0.03)) + 280*log((x[1] + x[2] +
  0.03)/(0.07*x[1] + x[2] + 0.03)) + 290*log((x[2] + 0.03)/(0.13*x[2] + 0.03)))
lower: [0, 0, 0]
upper: [1, 1, 1]
A_eq: [[1, 1, 1]]
b_eq: [1]
x0: [1, 0, 0]
optimum: {value: -26272.514487318258, x: [0.6178126908126922, 0.32820222311966923, 0.05398508606763852]}
