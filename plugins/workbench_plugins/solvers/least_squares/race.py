"""Follows a descent only as long as it may beat the best fit."""

from collections import deque
from enum import Enum
from itertools import islice
from typing import NamedTuple

import numpy as np

from workbench import Array, SearchError
from workbench_plugins.solvers.least_squares.descent import Descent
from workbench_plugins.solvers.least_squares.projection import Model, Point, Trial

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


class Effort(NamedTuple):
    """A descent converges to this `tolerance`, in at most so many steps. With a `best` sum, it races against that."""

    tolerance: float
    most_steps: int
    best: float | None = None


class Outcome(NamedTuple):
    """`effects` says how far each searched parameter moves the residuals when it changes by its own size."""

    point: Point
    end: End
    effects: Array
    failure: SearchError | None = None


def descend(model: Model, start: Trial, effort: Effort) -> Outcome:
    descent, failure, effects = Descent(model, start, effort.tolerance), None, np.zeros(len(start.x))
    try:
        if effort.best is None:
            deque(islice(descent.iterations(), effort.most_steps), maxlen=0)
            end = End.CONVERGED if descent.has_converged else End.PAUSED
        else:
            end = _follow(descent, effort.best, effort.most_steps)
    except SearchError as raised:
        end, failure = End.DROPPED, raised
    effects[model.searched] = descent.effects
    return Outcome(descent.point, end, effects, failure)


def _follow(descent: Descent, best: float, most_steps: int) -> End:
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
