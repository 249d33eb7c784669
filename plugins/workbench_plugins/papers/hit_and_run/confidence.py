"""The stopping rule of DMIHR: formula (4) of Hu et al., in logarithms.

With L = n ln(KD / epsilon), a run with s improvements misses with probability P(s + 1, L), the
regularised lower incomplete gamma function. (epsilon / KD)^n itself underflows from about n = 126.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import ClassVar

import numpy as np
from scipy import special

from workbench import Run, Sampler, Step, option, slot

_PROBES = 30
# The paper's epsilon, and the most that the default may be as a share of the sampled values' range.
_EPSILON, _SHARE_OF_RANGE = 0.01, 0.1


def log_miss(improvements: int, depth: float) -> float:
    """log P(improvements + 1, depth), accurate where P is near 1 too."""
    hit = special.gammaincc(improvements + 1, depth)
    if hit < 0.5:
        return math.log1p(-hit)
    miss = special.gammainc(improvements + 1, depth)
    return math.log(miss) if miss else -math.inf


@dataclass(frozen=True)
class PasConfidence:
    """Stop when pure adaptive search would be within epsilon with probability 1 - alpha.

    Formula (4) of Hu, Watanabe, Ji and Shi. It is a heuristic: hit-and-run is not pure adaptive
    search, and misses far more often than alpha. The default epsilon is the paper's 0.01, narrowed
    for objectives whose values vary by less than 0.1.
    """

    alpha: float = option(0.01, "the stated chance of a miss", above=0, below=1)
    epsilon: float | None = option(None, "the distance from the optimum that is a hit; none is about 0.01", above=0)
    lipschitz: float | None = option(None, "K; none takes the steepest slope at 30 sampled points", above=0)
    diameter: float | None = option(None, "D; none takes the diagonal of the bounding box", above=0)
    sampler: Sampler = slot(Sampler, "uniform", "draws the points that estimate K")
    needs: ClassVar = ("improvements",)

    def watch(self, run: Run) -> Callable[[Step], str | None]:
        depth = epsilon = math.nan
        earlier_runs = 0.0

        def judge(step: Step) -> str | None:
            nonlocal depth, epsilon, earlier_runs
            if math.isnan(depth):
                depth, epsilon = self._depth_and_epsilon(run)
            total = earlier_runs + log_miss(step.facts["improvements"], depth)
            if "restart" in step.facts:
                earlier_runs = total
            confidence = -math.expm1(total)
            run.stats |= {"confidence": confidence, "within": epsilon}
            if total > math.log(self.alpha):
                return None
            return (
                f"Pure adaptive search would be within {epsilon:.3g} of the optimum with probability "
                f"{min(confidence, 0.9999):.4g} or more. For this search that probability is nominal: a heuristic, "
                "not a certificate. For independent restarts, stopping=better_share states one that holds"
            )

        return judge

    def _depth_and_epsilon(self, run: Run) -> tuple[float, float]:
        lipschitz, value_range = (self.lipschitz, 0.0) if self.lipschitz else self._slope_and_range(run)
        epsilon = self.epsilon or min(_EPSILON, _SHARE_OF_RANGE * value_range or _EPSILON)
        diameter = self.diameter or float(np.linalg.norm(np.subtract(*run.polytope.bounding_box)))
        run.stats |= {"lipschitz": lipschitz, "diameter": diameter}
        return run.polytope.dimension * math.log(max(lipschitz * diameter / epsilon, 1.0)), epsilon

    def _slope_and_range(self, run: Run) -> tuple[float, float]:
        """The steepest slope at sampled points, and the range of their values."""
        points = np.array(list(islice(self.sampler.points(run), _PROBES)))
        values = run.values(points)
        points, values = points[values < math.inf], values[values < math.inf]
        if not len(values):
            return 0.0, 0.0
        if run.has_gradient:
            slopes = np.linalg.norm(run.polytope.tangent(np.array([run.gradient(x) for x in points])), axis=1)
        else:
            distances = np.array([np.linalg.norm(points - x, axis=1) for x in points])
            slopes = np.abs(values[:, None] - values) / np.where(distances > 0, distances, np.inf)
        return float(slopes.max()), float(np.ptp(values))
