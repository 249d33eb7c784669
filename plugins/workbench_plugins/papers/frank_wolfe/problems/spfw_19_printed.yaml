notes: |-
  Problem 19 of El Mouatasim and Ettahiri: the cosine mixture, as printed, for any n.
  Its minimum is -0.1 n, at the origin, so Table 3's -1.1 n cannot come from it: see spfw_19.
  The paper gives no start.
n: 100
minimize: sum(x**2) - 0.1*sum(cos(5*pi*x))
lower: -1
upper: 1
optimum: {value: -0.1*n}
