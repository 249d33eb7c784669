"""An objective whose values are seen through noise or rounding, and whose true values the host can still score."""

from array import array
from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.model.arrays import Array

Distortion = Callable[[float, np.random.Generator], float]


class Distorted:
    """The values of an `original` Problem, passed through each distortion in turn.

    The draws depend on the `seeds`, the `run_seed` and the number of earlier calls, so each run needs its own copy.
    """

    def __init__(self, original: Any, distortions: tuple[Distortion, ...], seeds: tuple[int, ...], run_seed: int = 0):
        self.original, self.distortions, self.seeds = original, distortions, seeds
        # As a spawn key, the seeds never give the stream from which the run's method draws.
        self._rng = np.random.default_rng(np.random.SeedSequence(run_seed, spawn_key=seeds))
        self._seen, self._true = array("d"), array("d")

    def __call__(self, x: Array) -> float:
        return self.observe(self.original.objective.value(x))

    def __reduce__(self) -> tuple[Any, ...]:
        # Past calls are left behind, so that they change no hash of the problem.
        return Distorted, (self.original, self.distortions, self.seeds)

    def observe(self, true_value: float) -> float:
        value = true_value
        for distort in self.distortions:
            value = distort(value, self._rng)
        self._seen.append(value)
        self._true.append(true_value)
        return value

    def behind(self, seen: float) -> float | None:
        """The true value at the first call that showed this one, if any did."""
        try:
            return self._true[self._seen.index(seen)]
        except ValueError:
            return None
