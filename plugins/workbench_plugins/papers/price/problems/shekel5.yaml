notes: |-
  Shekel's function with 5 wells, SK5 of the Price paper.
  Boender and Rinnooy Kan maximise its negative.
lower: [0, 0, 0, 0]
upper: [10, 10, 10, 10]
parameters:
  c: [0.1, 0.2, 0.2, 0.4, 0.4]
  a:
    - [4, 4, 4, 4]
    - [1, 1, 1, 1]
    - [8, 8, 8, 8]
    - [6, 6, 6, 6]
    - [3, 7, 3, 7]
minimize: -sum(1 / (sum((x - a[i])^2) + c[i]) for i in range(5))
defined_everywhere: true
optimum:
  value: -10.153199679058227
  x: [4.000037152819676, 4.00013327659156, 4.000037152819676, 4.00013327659156]
