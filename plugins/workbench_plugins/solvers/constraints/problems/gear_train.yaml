notes: The teeth of four gears, for a ratio as near as can be to 1/6.931 (Sandgren, 1990).
variables: {a: [12, 60], b: [12, 60], c: [12, 60], d: [12, 60]}
integer: all
minimize: (1/6.931 - a*b/(c*d))^2
optimum: (1/6.931 - 16*19/(43*49))^2
