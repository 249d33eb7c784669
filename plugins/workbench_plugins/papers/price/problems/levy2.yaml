notes: |-
  Levy's second function, L2 of the Price paper, for any n.
  The minimum is 0, where every variable is 1.
n: 2
lower: -10
upper: 10
minimize: >-
  pi/n * (10 * sin(pi * (x[0] - 1))^2
  + sum((x[:-1] - 1)^2 * (1 + 10 * sin(pi * (x[1:] - 1))^2))
  + (x[-1] - 1)^2)
defined_everywhere: true
optimum: {value: 0*n}  # a formula, so that it holds for every n
