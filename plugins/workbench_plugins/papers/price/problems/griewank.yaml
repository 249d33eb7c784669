notes: |-
  Griewank's function, GW of the Price paper, for any n.
  The minimum is 0, at the origin.
  Most sources divide by 4000; the paper's counts fit 200.
n: 2
lower: -10
upper: 10
minimize: 1 + sum(x^2)/200 - prod(cos(x / sqrt(range(1, n + 1))))
defined_everywhere: true
optimum: {value: 0*n}  # a formula, so that it holds for every n
