# Hit-and-run starts, the Price paper's Newton search, and a Bayesian rule on the minima found.
defaults: [dmihrls, _self_]
local_search: curvilinear_newton
stopping: bayes_minima
