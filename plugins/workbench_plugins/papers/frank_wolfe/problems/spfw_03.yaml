notes: |-
  Problem 3 of El Mouatasim and Ettahiri: Dekkers-Aarts.
  The printed x2 = 14.8546 gives -24762.15; the printed value needs about 14.945.
  With k_sto = 10, the paper's SPFW value is -24776.45.
  The optimum follows from a reduction to one variable.
minimize: 100000*x[0]**2 + x[1]**2 - (x[0]**2 + x[1]**2)**2 + 0.00001*(x[0]**2 + x[1]**2)**4
lower: [-20, -20]
upper: [20, 20]
x0: [5, 5]
optimum: {value: -24776.518342317686, x: [0, 14.945112151891957]}
