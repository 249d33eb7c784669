notes: |-
  Shubert's function, SH of the Price paper.
  Of its more than 700 local minima, 18 are global.
lower: [-10, -10]
upper: [10, 10]
minimize: prod(sum(i * cos((i + 1)*t + i) for i in range(1, 6)) for t in x)
defined_everywhere: true
optimum:
  value: -186.73090883102384
  x: [-1.425128428319761, -0.8003211004719731]
