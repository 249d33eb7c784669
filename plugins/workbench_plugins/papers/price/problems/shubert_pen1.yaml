notes: |-
  Shubert's function with a penalty that leaves one global minimum, SHP of the Price paper.
lower: [-10, -10]
upper: [10, 10]
minimize: >-
  prod(sum(i * cos((i + 1)*t + i) for i in range(1, 6)) for t in x)
  + 0.5 * ((x[0] + 1.42513)^2 + (x[1] + 0.80032)^2)
defined_everywhere: true
optimum:
  value: -186.730908831022
  x: [-1.42512842865686, -0.8003211002230342]
