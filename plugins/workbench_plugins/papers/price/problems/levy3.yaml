notes: |-
  Levy's third function, L3 of the Price paper, for any n.
  The minimum is 0, where every variable is 1.
  Some sources put a factor 10 before the sine in the sum; the paper's counts fit a factor 1.
n: 2
lower: -10
upper: 10
minimize: >-
  0.1 * (sin(3*pi * x[0])^2
  + sum((x[:-1] - 1)^2 * (1 + sin(3*pi * x[1:])^2))
  + (x[-1] - 1)^2 * (1 + sin(2*pi * x[-1])^2))
defined_everywhere: true
optimum: {value: 0*n}  # a formula, so that it holds for every n
