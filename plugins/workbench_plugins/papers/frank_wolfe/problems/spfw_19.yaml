notes: |-
  Problem 19 of El Mouatasim and Ettahiri: the cosine mixture, negated, for any n.
  Table 3's values, -1.1 n, are the minima of the negative of the printed objective, at every corner.
  The printed objective is spfw_19_printed. The paper gives no start.
n: 100
minimize: 0.1*sum(cos(5*pi*x)) - sum(x**2)
lower: -1
upper: 1
optimum: {value: -1.1*n}
