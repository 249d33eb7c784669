# Hit-and-run starts, Frank-Wolfe descents and a Bayesian rule, for polytopes with optima at vertices.
defaults: [dmihrls, _self_]
local_search: frank_wolfe
stopping: bayes_minima
