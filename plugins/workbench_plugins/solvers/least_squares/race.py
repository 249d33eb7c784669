"""Follows a descent only as long as it may beat the best fit."""

from collections import deque
from enum import Enum

from workbench_plugins.solvers.least_squares.descent import Descent

# Sums of squares that differ by this share are one.
SAME = 1e-6
# A descent this near the best sum is heading there, if its model says so to this share of the way.
_NEAR, _FORECAST_ERROR = 1e-2, 0.3
# One whose model promises less than this share is about to end.
_ALMOST_OVER = 1e-3
# A descent is dropped if this many times its promised gain, or that of its last few steps, would not be enough.
_OPTIMISM, _LAST_STEPS = 10, 3
# The leader pauses if its last steps gained less than this share, though its model promises more.
_CRAWL = 1e-4


class End(Enum):
    CONVERGED = "converged"
    REACHED_BEST = "heading for the best fit"
    DROPPED = "cannot beat the best fit"
    PAUSED = "still under way"


def follow(descent: Descent, best: float, most_steps: int) -> End:
    recent = deque[float](maxlen=_LAST_STEPS + 1)
    for steps, expected in enumerate(descent.iterations()):
        squares = descent.point.squares
        recent.append(squares)
        pace = squares / recent[0] if steps >= _LAST_STEPS else 0.0
        if steps >= most_steps:
            return End.PAUSED
        if squares < (1 - SAME) * best:
            if pace > 1 - _CRAWL > expected / squares:
                return End.PAUSED
        elif squares <= (1 + _NEAR) * best and abs(expected - best) <= _FORECAST_ERROR * (squares - best) + SAME * best:
            return End.REACHED_BEST
        elif squares * pace**_OPTIMISM > best or (
            expected > (1 - _ALMOST_OVER) * squares and squares - _OPTIMISM * (squares - expected) > best
        ):
            return End.DROPPED
    return End.CONVERGED if descent.has_converged else End.DROPPED
