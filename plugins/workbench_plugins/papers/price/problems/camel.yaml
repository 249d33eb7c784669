notes: |-
  The six-hump camel back, CL of the Price paper.
  Two of its six local minima are global.
lower: [-2.5, -1.5]
upper: [2.5, 1.5]
minimize: 4*x[0]^2 - 2.1*x[0]^4 + x[0]^6/3 + x[0]*x[1] - 4*x[1]^2 + 4*x[1]^4
defined_everywhere: true
optimum:
  value: -1.0316284534898774
  x: [0.08984201310031806, -0.7126564030207396]
