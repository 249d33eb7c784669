notes: |-
  Problem 20 of El Mouatasim and Ettahiri: Salomon, for any n.
  The local minima are spheres around the origin, where the gradient is undefined and taken as zero.
  The paper gives no start, and the start decides the values of its Table 4.
n: 100
minimize: 1 - cos(2*pi*norm(x)) + 0.1*norm(x)
lower: -100
upper: 100
optimum: {value: 0*n}  # a formula in n holds for every n
