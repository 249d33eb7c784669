notes: |-
  Shekel's function with 10 wells, SK10 of the Price paper.
  Boender and Rinnooy Kan maximise its negative.
lower: [0, 0, 0, 0]
upper: [10, 10, 10, 10]
parameters:
  c: [0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5]
  a:
    - [4, 4, 4, 4]
    - [1, 1, 1, 1]
    - [8, 8, 8, 8]
    - [6, 6, 6, 6]
    - [3, 7, 3, 7]
    - [2, 9, 2, 9]
    - [5, 5, 3, 3]
    - [8, 1, 8, 1]
    - [6, 2, 6, 2]
    - [7, 3.6, 7, 3.6]
minimize: -sum(1 / (sum((x - a[i])^2) + c[i]) for i in range(10))
defined_everywhere: true
optimum:
  value: -10.536409816692043
  x: [4.000746531592046, 4.000592934138532, 3.9996633980403224, 3.9995098005868077]
