notes: |-
  Treccani's function, TR of the Price paper.
  Both local minima, (0, 0) and (-2, 0), are global.
lower: [-2.5, -1.5]
upper: [2.5, 1.5]
minimize: x[0]^4 + 4*x[0]^3 + 4*x[0]^2 + x[1]^2
defined_everywhere: true
optimum:
  value: 0.0
  x: [0.0, 0.0]
