notes: |-
  Two ratios on a segment.
  Attributed from memory to Falk and Palocsay (1992).
  The optimum is certified by SCIP 10.
maximize:
  sum_of_ratios:
    num: [[37, 73], [63, -18]]
    num0: [13, 39]
    den: [[13, 13], [13, 26]]
    den0: [13, 13]
lower: [1.5, 0]
upper: [3, null]
A_eq: [[5, -3]]
b_eq: [3]
optimum: {value: 5.0, x: [3.0, 4.0]}
