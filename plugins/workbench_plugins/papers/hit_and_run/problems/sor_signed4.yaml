notes: |-
  Four signed ratios in three variables.
  Attributed from memory to Shen and Wang (2006).
  The optimum is certified by SCIP 10.
maximize:
  sum_of_ratios:
    num: [[3, 4, 0], [-3, -5, -3], [-1, -2, -4], [-4, -3, -3]]
    num0: [50, -50, -50, -50]
    den: [[3, 5, 4], [5, 5, 4], [0, 5, 4], [0, 3, 3]]
    den0: [50, 50, 50, 50]
lower: [0, 0, 0]
upper: [null, null, null]
A_ub: [[6, 3, 3], [10, 3, 8]]
b_ub: [10, 10]
optimum: {value: -1.9, x: [0.0, 3.3333333333333335, 0.0]}
