# DMIHRLS under a Bayesian stopping rule, which goes on where its own rule stops too soon.
defaults: [dmihrls, _self_]
stopping: bayes_absolute
