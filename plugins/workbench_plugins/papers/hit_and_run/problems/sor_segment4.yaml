notes: |-
  Four signed ratios on a segment.
  Attributed from memory to Shen and Wang (2006).
  The optimum is certified by SCIP 10.
maximize:
  sum_of_ratios:
    num: [[37, 73], [-63, 18], [13, 13], [-13, -26]]
    num0: [13, -39, 13, -13]
    den: [[13, 13], [13, 26], [63, -18], [37, 73]]
    den0: [13, 13, 39, 13]
lower: [1.5, 0]
upper: [3, null]
A_eq: [[5, -3]]
b_eq: [3]
optimum: {value: 3.2916666666666665, x: [3.0, 4.0]}
