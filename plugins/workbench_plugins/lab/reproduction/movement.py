"""Whether a figure of ours has moved by more than chance allows.

On another processor, rounding sends runs down other paths, so at worst two runs are independent samples.
"""

import math
from dataclasses import dataclass

import numpy as np

from workbench import Array

# Rounding moves even a converged figure, by up to this share.
ROUNDING = 1e-6


@dataclass(frozen=True)
class Summary:
    """The mean of some runs' values, and its standard error."""

    mean: float
    error: float
    runs: int

    @classmethod
    def of(cls, sample: Array) -> "Summary | None":
        finite = sample[np.isfinite(sample)]
        if not len(finite):
            return None
        error = finite.std(ddof=1) / math.sqrt(len(finite)) if len(finite) > 1 else 0.0
        return cls(float(finite.mean()), float(error), len(finite))

    @property
    def squares(self) -> float:
        """The sum of the squared deviations."""
        return self.error**2 * self.runs * (self.runs - 1)

    @property
    def hits(self) -> int | None:
        """How many values are 1, if mean and error are those of zeros and ones."""
        hits = round(self.mean * self.runs)
        is_whole = abs(self.mean * self.runs - hits) < 0.01
        return hits if is_whole and math.isclose(self.squares, hits * (1 - self.mean), rel_tol=0.01) else None


def chance_of_move(before: Summary, now: Summary, resolution: float) -> float:
    """The two-sided p-value of so large a move. One within the resolution is no move."""
    from scipy.special import stdtr
    from scipy.stats import fisher_exact

    move, freedom = abs(now.mean - before.mean), before.runs + now.runs - 2
    if move <= resolution or not freedom:
        return 1.0
    if before.hits is not None and now.hits is not None:
        return float(fisher_exact([[each.hits, each.runs - (each.hits or 0)] for each in (before, now)]).pvalue)
    deviation = math.sqrt((before.squares + now.squares) / freedom)
    if deviation <= ROUNDING * move:
        # Two outcomes, such as two minima, which luck may have dealt one to each sample.
        return min(1.0, 2 / math.comb(before.runs + now.runs, now.runs))
    # The scatter of both samples counts. So a rare long run, on either side, widens the allowance as it moves the mean.
    return 2 * float(stdtr(freedom, -move / (deviation * math.sqrt(1 / before.runs + 1 / now.runs))))
