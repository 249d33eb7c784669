notes: PALO with Frank-Wolfe as its local searcher, on polytopes, at equal budgets.
methods:
  - {label: palo with frank_wolfe, name: palo, local_search: frank_wolfe, stopping: none}
  - {label: palo, name: palo, stopping: none}
  - {label: ipa, name: ipa, stopping: none}
  - {label: multistart with frank_wolfe, name: multistart, local_search: frank_wolfe, stopping: none}
problems: [spfw_07, spfw_09, spfw_10, spfw_12, spfw_13, spfw_15, spfw_16, spfw_17, spfw_18, sor_benson3]
seeds: 10
max_evals: 500*n
until_solved: true
