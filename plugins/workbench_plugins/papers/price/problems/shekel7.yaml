notes: |-
  Shekel's function with 7 wells, SK7 of the Price paper.
  Boender and Rinnooy Kan maximise its negative.
lower: [0, 0, 0, 0]
upper: [10, 10, 10, 10]
parameters:
  c: [0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3]
  a:
    - [4, 4, 4, 4]
    - [1, 1, 1, 1]
    - [8, 8, 8, 8]
    - [6, 6, 6, 6]
    - [3, 7, 3, 7]
    - [2, 9, 2, 9]
    - [5, 5, 3, 3]
minimize: -sum(1 / (sum((x - a[i])^2) + c[i]) for i in range(7))
defined_everywhere: true
optimum:
  value: -10.40294056681866
  x: [4.000572916185823, 4.000689366185305, 3.9994897088591506, 3.9996061588586316]
