notes: The pressure vessel, with walls in whole sixteenths of an inch (Sandgren, 1990).
variables: {shell: [1, 99], head: [1, 99], radius: [10, 200], length: [10, 200]}
integer: [shell, head]
minimize: >
  0.6224*shell/16*radius*length + 1.7781*head/16*radius^2 + 3.1661*(shell/16)^2*length + 19.84*(shell/16)^2*radius
subject_to:
  - shell/16 >= 0.0193*radius
  - head/16 >= 0.00954*radius
  - pi*radius^2*length + 4/3*pi*radius^3 >= 1296000
optimum: 6059.714335
