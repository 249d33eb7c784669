notes: |-
  A quartic with two local minima, QC of the Price paper.
lower: [-10, -10]
upper: [10, 10]
minimize: x[0]^4/4 - x[0]^2/2 + x[0]/10 + x[1]^2/2
defined_everywhere: true
optimum:
  value: -0.35238607380003645
  x: [-1.0466805318046022, 0.0]
