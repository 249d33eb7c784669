# The root config, under every other: each key with its default.
# The groups' options are the registered names (`workbench list`) and the files in your --config-dir.
defaults:
  - _self_
  - sampler: null       # replaces the method's sampler
  - local_search: null  # replaces its local searcher
  - schedule: null      # replaces its schedule of perturbations
  - stopping: null      # replaces its stopping rule
  - problem: null       # what to solve: a name, or the path of a problem file
  - method: null        # how to solve it; without one, auto
  - experiment: null    # a file that sets several of these at once

max_evals: null         # stop after this many evaluations
max_seconds: null       # stop after this time
target: null            # stop at a value this good
batch: null             # how many points to evaluate at once; for one run, by default the workers
on_error: raise         # skip counts a call that raises as NaN
seed: 0                 # decides every random choice; none draws one
format: text            # how the result is printed: text or json
plot: false             # draw a single run's convergence, and its path in two dimensions
allow_code: false       # run the Python that a problem file or a stored run names; from the command line only
tracking: mlflow        # the tracker that logs the runs, or none
experiment: null        # the MLflow experiment; without one, MLflow's own choice, or else workbench
export: null            # exporters for a sweep's or a study's results, as in [a,b]
run_name: null          # the MLflow run's name
trial_runs: null        # log each trial as a run; the default for sweeps of up to 100
checkpoint: null        # a file in which one run journals its calls, and from which it goes on
workers: 1              # local processes: for one run's batches, or a study's trials
cluster: null           # the address of a Dask scheduler to run on instead; from the command line only
trial_timeout: null     # seconds after which a trial is failed
