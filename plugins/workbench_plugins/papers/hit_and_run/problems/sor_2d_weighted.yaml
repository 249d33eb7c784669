notes: |-
  Two weighted ratios on a quadrilateral.
  Attributed from memory to Shen and Wang (2006); the weights 0.9 and -0.1 are in the numerators.
  The optimum is certified by SCIP 10.
maximize:
  sum_of_ratios:
    num: [[-0.9, 1.8], [-0.4, 0.3]]
    num0: [1.8, -0.4]
    den: [[3, -4], [-2, 1]]
    den0: [5, 3]
lower: [0, 0]
upper: [1, 1]
A_ub: [[1, 1], [1, -1]]
b_ub: [1.5, 0]
optimum: {value: 3.575, x: [0.0, 1.0]}
