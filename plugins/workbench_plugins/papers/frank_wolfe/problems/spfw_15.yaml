notes: |-
  Problem 15 of El Mouatasim and Ettahiri: Levy-Montalvo 1 with linear constraints.
  The paper omits k1 = 10 and k2 = 1, which come from its reference 8. Its FW value 0.70 is above
  the 0.0170 of its own start, and fits a run from the origin.
  With k_sto = 5, the paper's SPFW value is 0.0063.
  No term is negative, so 0 is the optimum.
parameters:
  k1: 10
  k2: 1
minimize: pi/10*(k1*sin(pi*(x[0] + 3)/4)**2
  + sum(((x[:-1] + 3)/4 - k2)**2*(1 + k1*sin(pi*(x[1:] + 3)/4)**2)) + ((x[9] + 3)/4 - k2)**2)
lower: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
upper: [6, 6, 8, 8, 6, 10, 10, 8, 8, 8]
A_ub:
  - [3, 1, 0, 0, 2, 0, 1, 0, -1, 6]
  - [2, 4, 0, 7, 3, 0, 0, 1, 0, 0]
  - [0, 0, 0, 0, 1, 0, 0, 2, 0, -1]
  - [0, 0, 1, 0, 0, 0, 0, 1, 0, 2]
  - [0, 0, 0, 1, 0, 0, 0, 0, 1, 1]
b_ub: [120, 57, 10, 42, 23]
x0: [1, 1, 1, 1, 1, 1, 1, 1, 0.5, 0.5]
optimum: {value: 0, x: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1]}
