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
    search, and misses far more often than alpha.
    """

    alpha: float = option(0.01, "the stated chance of a miss", above=0, below=1)
    epsilon: float = option(0.01, "the distance from the optimal value that counts as a hit", above=0)
    lipschitz: float | None = option(None, "K; none takes the steepest slope at 30 sampled points", above=0)
    diameter: float | None = option(None, "D; none takes the diagonal of the bounding box", above=0)
    sampler: Sampler = slot(Sampler, "uniform", "draws the points that estimate K")
    needs: ClassVar = ("improvements",)

    def watch(self, run: Run) -> Callable[[Step], str | None]:
        depth, earlier_runs = math.nan, 0.0

        def judge(step: Step) -> str | None:
            nonlocal depth, earlier_runs
            depth = self._depth(run) if math.isnan(depth) else depth
            total = earlier_runs + log_miss(step.facts["improvements"], depth)
            if "restart" in step.facts:
                earlier_runs = total
            confidence = -math.expm1(total)
            run.stats |= {"confidence": confidence, "within": self.epsilon}
            if total > math.log(self.alpha):
                return None
            return (
                f"Pure adaptive search would be within {self.epsilon:g} of the optimum with probability "
                f"{min(confidence, 0.9999):.4g} or more. This is a heuristic, not a certificate"
            )

        return judge

    def _depth(self, run: Run) -> float:
        lipschitz = self.lipschitz or self._steepest_slope(run)
        diameter = self.diameter or float(np.linalg.norm(np.subtract(*run.polytope.bounding_box)))
        run.stats |= {"lipschitz": lipschitz, "diameter": diameter}
        return run.polytope.dimension * math.log(max(lipschitz * diameter / self.epsilon, 1.0))

    def _steepest_slope(self, run: Run) -> float:
        points = np.array(list(islice(self.sampler.points(run), _PROBES)))
        values = run.values(points)
        points, values = points[values < math.inf], values[values < math.inf]
        if run.has_gradient:
            return max((float(np.linalg.norm(run.polytope.tangent(run.gradient(x)))) for x in points), default=0.0)
        distances = np.array([np.linalg.norm(points - x, axis=1) for x in points]).reshape(len(points), len(points))
        return float((np.abs(values[:, None] - values) / np.where(distances > 0, distances, np.inf)).max(initial=0.0))
