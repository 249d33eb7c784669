# Hydra's root config. `settings` and every group's options come from the code and the registry.
defaults:
  - settings
  - problem: null
  - method: null
  - sampler: null
  - local_search: null
  - schedule: null
  - stopping: null
  - _self_
