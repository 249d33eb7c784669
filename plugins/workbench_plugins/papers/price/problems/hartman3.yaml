notes: |-
  Hartman's function of 3 variables, H3 of the Price paper.
lower: [0, 0, 0]
upper: [1, 1, 1]
parameters:
  c: [1, 1.2, 3, 3.2]
  a:
    - [3, 10, 30]
    - [0.1, 10, 35]
    - [3, 10, 30]
    - [0.1, 10, 35]
  p:
    - [0.3689, 0.117, 0.2673]
    - [0.4699, 0.4387, 0.747]
    - [0.1091, 0.8732, 0.5547]
    - [0.03815, 0.5743, 0.8828]
minimize: -sum(c[i] * exp(-sum(a[i] * (x - p[i])^2)) for i in range(4))
defined_everywhere: true
optimum:
  value: -3.862782147820755
  x: [0.11461433858967199, 0.5556488499718569, 0.8525469535208657]
