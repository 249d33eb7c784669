notes: |-
  The Goldstein-Price function, with local minima 3, 30, 84 and 840.
  Boender and Rinnooy Kan maximise its negative.
lower: [-2, -2]
upper: [2, 2]
minimize: >-
  (1 + (x[0] + x[1] + 1)^2 * (19 - 14*x[0] + 3*x[0]^2 - 14*x[1] + 6*x[0]*x[1] + 3*x[1]^2))
  * (30 + (2*x[0] - 3*x[1])^2 * (18 - 32*x[0] + 12*x[0]^2 + 48*x[1] - 36*x[0]*x[1] + 27*x[1]^2))
defined_everywhere: true
optimum:
  value: 3.0
  x: [0.0, -1.0]
