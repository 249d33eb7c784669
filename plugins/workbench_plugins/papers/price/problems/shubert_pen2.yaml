notes: |-
  Shubert's function with twice the penalty of shubert_pen1, SHP2 of the Price paper.
lower: [-10, -10]
upper: [10, 10]
minimize: >-
  prod(sum(i * cos((i + 1)*t + i) for i in range(1, 6)) for t in x)
  + (x[0] + 1.42513)^2 + (x[1] + 0.80032)^2
defined_everywhere: true
optimum:
  value: -186.73090883102014
  x: [-1.4251284289938146, -0.8003210999742079]
