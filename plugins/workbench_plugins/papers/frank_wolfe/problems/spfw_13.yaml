notes: |-
  Problem 13 of El Mouatasim and Ettahiri: Hock-Schittkowski 105, the likelihood of a mixture of three normals.
  Table 1 lacks the rows 26-40: 125, 151-167: 170 and 214-219: 220, and its 102-204 stands for
  202-204. The start ends 11.2, 13.2, 15.8; the printed 11.21, 3.21, 5.8 breaks a bound. The printed
  value 1149.78 belongs to an infeasible point.
  With k_sto = 50, the paper's SPFW value is 1149.78.
  The optimum is the best of 2000 local searches, and is not proved.
parameters:
  y: [95, 105, 110, 115, 120, 125, 130, 135, 140, 145, 150, 155, 160, 165, 170, 175, 180, 185, 190, 195, 200, 205,
    210, 215, 220, 230, 235, 240, 245, 250]
  count: [1, 1, 4, 4, 15, 15, 15, 13, 21, 12, 17, 4, 20, 8, 17, 8, 6, 6, 7, 4, 3, 3, 8, 1, 6, 5, 1, 7, 1, 2]
minimize: -sum(count*log((x[0]/x[5]*exp(-(y - x[2])**2/(2*x[5]**2))
  + x[1]/x[6]*exp(-(y - x[3])**2/(2*x[6]**2))
  + (1 - x[0] - x[1])/x[7]*exp(-(y - x[4])**2/(2*x[7]**2)))/sqrt(2*pi)))
lower: [0.001, 0.001, 100, 130, 170, 5, 5, 5]
upper: [0.499, 0.499, 180, 210, 240, 25, 25, 25]
A_ub: [[1, 1, 0, 0, 0, 0, 0, 0]]
b_ub: [1]
x0: [0.1, 0.2, 180, 160, 210, 11.2, 13.2, 15.8]
optimum: {value: 1136.3073035740715, x: [0.35276302540493004, 0.499, 130.2456139993305, 163.0582178930581,
  222.76694206838292, 11.878316218749928, 19.537368045059083, 16.414893805895403]}
