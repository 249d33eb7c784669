"""The bottom of a quadratic through noisy values (Box and Wilson, 1951), where one fits them to within the noise."""

import math

from workbench import Array
from workbench_plugins.solvers.auto.geometry.distances import squared_norms
from workbench_plugins.solvers.auto.models.distribution import Distribution
from workbench_plugins.solvers.auto.models.trend import FULL_QUADRATIC, Trend

_LATEST = 4000
# Each fit has this share of the last one's points, down to this share of all, or this many for each coefficient.
_NARROWING, _NARROWEST, _POINTS_A_COEFFICIENT = 0.7, 0.2, 3
# A fit may miss the values by this many standard errors more than the narrowest does, and by this many times the noise.
_TOLERATED, _LARGEST_MISFIT = 1.5, 3.0
# Its bottom may lie this share of the way to the farthest of its points.
_INSIDE = 0.5


def fitted_bottom(distribution: Distribution, noise: float) -> Array | None:
    """Wider points tell more, so it is that of the widest fit around the distribution that is good enough."""
    points, values = distribution.space.history.latest(_LATEST)
    count, n = points.shape
    coefficients = (n + 1) * (n + 2) // 2
    fewest = max(int(_NARROWEST * count), _POINTS_A_COEFFICIENT * coefficients)
    if n > FULL_QUADRATIC or count < fewest:
        return None
    white = distribution.whitened(points)
    order = squared_norms(white).argsort(kind="stable")
    white, values = white[order], values[order]

    def fit(count: int) -> tuple[Trend, float]:
        trend = Trend(white[:count], values[:count])
        residuals = trend.residuals(white[:count], values[:count])
        return trend, trend.unit * math.hypot(*residuals) / math.sqrt(count - coefficients)

    doubt = _TOLERATED / math.sqrt(2 * (fewest - coefficients))
    tolerated = min(fit(fewest)[1] * (1 + doubt), _LARGEST_MISFIT * noise)
    while count >= fewest:
        trend, misfit = fit(count)
        bottom = trend.bottom() if misfit <= tolerated else None
        if bottom is not None and math.hypot(*bottom) < _INSIDE * math.hypot(*white[count - 1]):
            return distribution.space.project(distribution.coloured(bottom))
        count = int(_NARROWING * count)
    return None
