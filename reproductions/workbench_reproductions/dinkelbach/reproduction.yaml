format: 1
paper: J.-P. Crouzeix, J. A. Ferland and V. H. Nguyen, Revisiting Dinkelbach-Type Algorithms for Generalized Fractional Programs (2006)
version: 2
baseline: MAX and MAXMODM in the place of REST and RESTMODM
notes: The paper leaves the start and the scale of the weights open. Ours start at a vertex, and the largest weight is 1.
studies:
  all:
    grid:
      variant: [max, newmax, {variant: rest, baseline: max}, maxmod, newmod, {variant: restmod, baseline: maxmod}]
      n: [10, 20, 30, 50, 70, 100]
      p: [10, 20]
      domain: [X1, X2, X3, X4, X5]
      # Each epsilon has its own problems, as in the paper. A replicate is one set of 180.
      case:
        - {replicate: 0, epsilon: 1.0e-2, instance: 0}
        - {replicate: 0, epsilon: 1.0e-4, instance: 1}
        - {replicate: 0, epsilon: 5.0e-6, instance: 2}
        - {replicate: 1, epsilon: 1.0e-2, instance: 3}
        - {replicate: 1, epsilon: 1.0e-4, instance: 4}
        - {replicate: 1, epsilon: 5.0e-6, instance: 5}
        - {replicate: 2, epsilon: 1.0e-2, instance: 6}
        - {replicate: 2, epsilon: 1.0e-4, instance: 7}
        - {replicate: 2, epsilon: 5.0e-6, instance: 8}
        - {replicate: 3, epsilon: 1.0e-2, instance: 9}
        - {replicate: 3, epsilon: 1.0e-4, instance: 10}
        - {replicate: 3, epsilon: 5.0e-6, instance: 11}
        - {replicate: 4, epsilon: 1.0e-2, instance: 12}
        - {replicate: 4, epsilon: 1.0e-4, instance: 13}
        - {replicate: 4, epsilon: 5.0e-6, instance: 14}
    method: {name: $variant, stopping: &small_t {name: small_t, epsilon: $epsilon}}
    problem: {name: glfp, n: $n, p: $p, domain: $domain, instance: $instance}
    seeds: 1
    quick: {seeds: 1, where: {replicate: 0}}
    control: {where: {variant: [rest, restmod]}, method: {name: $baseline, stopping: *small_t}}
rules:
  of_30: {kind: mean, runs: 30, why: A mean over 30 random problems.}
  of_36: {kind: mean, runs: 36, why: A mean over 36 random problems.}
  of_60: {kind: mean, runs: 60, why: A mean over 60 random problems.}
  of_90: {kind: mean, runs: 90, why: A mean over 90 random problems.}
  of_180: {kind: mean, runs: 180, why: A mean over 180 random problems.}
tables:
  Table 5.1:
    columns:
      n=10: {study: all, value: nit, rule: of_30, where: {n: 10}}
      n=20: {study: all, value: nit, rule: of_30, where: {n: 20}}
      n=30: {study: all, value: nit, rule: of_30, where: {n: 30}}
      n=50: {study: all, value: nit, rule: of_30, where: {n: 50}}
      n=70: {study: all, value: nit, rule: of_30, where: {n: 70}}
      n=100: {study: all, value: nit, rule: of_30, where: {n: 100}}
      p=10: {study: all, value: nit, rule: of_90, where: {p: 10}}
      p=20: {study: all, value: nit, rule: of_90, where: {p: 20}}
    rows:
      MAX:
        where: {variant: max}
        printed: ["12.80", "10.20", "10.73", "12.80", "13.30", "11.47", "11.33", "12.37"]
      NEWMAX:
        where: {variant: newmax}
        printed: ["9.87", "9.57", "7.63", "8.00", "8.97", "10.23", "10.63", "7.40"]
        note: &newmax The paper does not state this method. Our reconstruction takes fewer iterations than the original.
      REST:
        where: {variant: rest}
        printed: ["10.17", "8.83", "10.00", "11.80", "12.93", "10.97", "10.83", "10.70"]
      MAXMODM:
        where: {variant: maxmod}
        printed: ["7.27", "6.50", "7.27", "7.40", "7.77", "6.83", "7.13", "7.10"]
      NEWMODM:
        where: {variant: newmod}
        printed: ["5.93", "5.13", "5.53", "5.57", "6.00", "5.40", "5.60", "5.53"]
        note: &newmod The paper does not state this method; ours is a reconstruction.
      RESTMODM:
        where: {variant: restmod}
        printed: ["6.73", "6.10", "6.93", "7.03", "7.10", "6.50", "6.63", "6.77"]
  Table 5.2:
    columns:
      X1: {study: all, value: nit, rule: of_36, where: {domain: X1}}
      X2: {study: all, value: nit, rule: of_36, where: {domain: X2}}
      X3: {study: all, value: nit, rule: of_36, where: {domain: X3}}
      X4: {study: all, value: nit, rule: of_36, where: {domain: X4}}
      X5: {study: all, value: nit, rule: of_36, where: {domain: X5}}
      epsilon=0.01: {study: all, value: nit, rule: of_60, where: {epsilon: 1.0e-2}}
      epsilon=0.0001: {study: all, value: nit, rule: of_60, where: {epsilon: 1.0e-4}}
      epsilon=0.000005: {study: all, value: nit, rule: of_60, where: {epsilon: 5.0e-6}}
      Overall: {study: all, value: nit, rule: of_180, derived: It is the mean of the other columns}
    rows:
      MAX:
        where: {variant: max}
        printed: ["10.73", "11.80", "11.77", "12.97", "11.97", "9.70", "12.60", "13.20", "11.80"]
      NEWMAX:
        where: {variant: newmax}
        printed: ["8.57", "10.37", "8.83", "9.37", "7.87", "7.10", "9.60", "10.30", "9.00"]
        note: *newmax
      REST:
        where: {variant: rest}
        printed: ["8.63", "8.87", "11.47", "12.07", "12.67", "8.30", "11.10", "12.90", "10.70"]
      MAXMODM:
        where: {variant: maxmod}
        printed: ["5.87", "6.27", "7.23", "7.83", "8.43", "6.70", "7.20", "7.50", "7.10"]
      NEWMODM:
        where: {variant: newmod}
        printed: ["5.07", "5.00", "5.43", "6.03", "6.23", "5.00", "5.60", "6.00", "5.50"]
        note: *newmod
      RESTMODM:
        where: {variant: restmod}
        printed: ["5.73", "5.80", "6.70", "7.07", "8.13", "6.20", "6.90", "7.10", "6.60"]
conclusions:
  - claim: The ranking is NEWMODM, RESTMODM, MAXMODM, NEWMAX, REST, MAX
    rising:
      - {study: all, value: nit, where: {variant: newmod}}
      - {study: all, value: nit, where: {variant: restmod}}
      - {study: all, value: nit, where: {variant: maxmod}}
      - {study: all, value: nit, where: {variant: newmax}}
      - {study: all, value: nit, where: {variant: rest}}
      - {study: all, value: nit, where: {variant: max}}
    note: *newmax
  - claim: Without NEWMAX, the ranking is NEWMODM, RESTMODM, MAXMODM, REST, MAX
    rising:
      - {study: all, value: nit, where: {variant: newmod}}
      - {study: all, value: nit, where: {variant: restmod}}
      - {study: all, value: nit, where: {variant: maxmod}}
      - {study: all, value: nit, where: {variant: rest}}
      - {study: all, value: nit, where: {variant: max}}
  - claim: The denominators as weights make MAXMODM faster than MAX
    rising:
      - {study: all, value: nit, where: {variant: maxmod}}
      - {study: all, value: nit, where: {variant: max}}
  - claim: The denominators as weights make RESTMODM faster than REST
    rising:
      - {study: all, value: nit, where: {variant: restmod}}
      - {study: all, value: nit, where: {variant: rest}}
  - claim: The denominators as weights make NEWMODM faster than NEWMAX
    rising:
      - {study: all, value: nit, where: {variant: newmod}}
      - {study: all, value: nit, where: {variant: newmax}}
  - claim: The new method REST is faster than MAX
    rising:
      - {study: all, value: nit, where: {variant: rest}}
      - {study: all, value: nit, where: {variant: max}}
  - claim: The new method RESTMODM is faster than MAXMODM
    rising:
      - {study: all, value: nit, where: {variant: restmod}}
      - {study: all, value: nit, where: {variant: maxmod}}
  - claim: The interval method NEWMAX is faster than REST
    rising:
      - {study: all, value: nit, where: {variant: newmax}}
      - {study: all, value: nit, where: {variant: rest}}
    note: *newmax
  - claim: The interval method NEWMODM is faster than RESTMODM
    rising:
      - {study: all, value: nit, where: {variant: newmod}}
      - {study: all, value: nit, where: {variant: restmod}}
    note: *newmod
