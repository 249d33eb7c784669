"""What else the same trials might have given. On another processor, rounding sends a run down another path."""

import numpy as np

from workbench.model.arrays import Array

REDRAWS = 400
# One run shows no scatter, so we assume about that of a run's counts: a factor 1.5 either way.
_LOG_SCATTER_OF_ONE_RUN = 0.4


def redrawn(sample: Array, rng: np.random.Generator) -> Array:
    """Another sample of this size, from the predictive distribution of a share or of a normal variable."""
    size = len(sample)
    if not np.isfinite(sample).all():
        return rng.choice(sample, size)
    if np.isin(sample, (0.0, 1.0)).all():
        successes = sample.sum()
        share = rng.beta(successes + 0.5, size - successes + 0.5)
        return 1.0 * (rng.random(size) < share)
    if size == 1:
        return sample * rng.lognormal(sigma=_LOG_SCATTER_OF_ONE_RUN)
    deviation = sample.std(ddof=1) * np.sqrt((size - 1) / rng.chisquare(size - 1))
    mean = rng.normal(sample.mean(), deviation / np.sqrt(size))
    return rng.normal(mean, deviation, size)
