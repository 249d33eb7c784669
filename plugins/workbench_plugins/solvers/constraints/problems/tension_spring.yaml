notes: The weight of a spring, under limits on deflection, shear stress, surge frequency and size (Belegundu, 1982).
variables: {wire: [0.05, 2], coil: [0.25, 1.3], turns: [2, 15]}
minimize: (turns + 2)*coil*wire^2
subject_to:
  - coil^3*turns/(71785*wire^4) >= 1
  - (4*coil^2 - wire*coil)/(12566*(coil*wire^3 - wire^4)) + 1/(5108*wire^2) <= 1
  - 140.45*wire/(coil^2*turns) >= 1
  - wire + coil <= 1.5
optimum: 0.01266523279
