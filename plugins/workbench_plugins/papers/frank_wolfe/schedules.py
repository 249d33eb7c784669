"""Perturbation schedules: the standard deviation of each step's draws."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from itertools import count

import numpy as np

from workbench import Array, Run, option

Scales = Generator[Array, Array, None]

# Multiscale's decades, by their tops, as powers of ten of each variable's range. Draws far larger than
# the set land on its vertices once projected.
_DECADES = np.arange(1, -7, -1)
# Only the large draws can leave a basin, so they get most of the share that is not earned.
_PRIOR = np.array([6.0, 6.0, 3.0, 1.0, 0.5, 0.5, 0.5, 0.5])
_MEMORY = 0.9


@dataclass(frozen=True)
class Logarithmic:
    """The paper's noise level, sqrt(a / log(k + 2)) in step k = 0, 1, ...

    El Mouatasim and Ettahiri (2020), Theorem 4.4. They give no value of a; their problems need
    values from 0.01 to 1000. With none it is 1, but its root is held between a tenth of each
    variable's range and all of it.
    """

    a: float | None = option(None, "the constant, in the variables' units squared", above=0, below=1e200)

    def scales(self, run: Run, draws: int) -> Scales:
        ranges = run.polytope.scale
        root = np.clip(1.0, ranges / 10, ranges) if self.a is None else np.array(math.sqrt(self.a))
        for k in count():
            yield root / math.sqrt(math.log(k + 2))


@dataclass(frozen=True)
class Geometric:
    """A noise level that shrinks by a fixed ratio in each step. Theorem 4.4 does not cover it."""

    scale: float = option(1.0, "the first standard deviation, in the variables' units", above=0, below=1e100)
    ratio: float = option(0.98, "each step's level over the last one's", above=0, at_most=1)

    def scales(self, run: Run, draws: int) -> Scales:
        for k in count():
            yield np.array(self.scale * self.ratio**k)


@dataclass(frozen=True)
class Constant:
    """The same noise level in every step."""

    scale: float = option(1.0, "the standard deviation, in the variables' units", above=0, below=1e100)

    def scales(self, run: Run, draws: int) -> Scales:
        while True:
            yield np.array(self.scale)


@dataclass(frozen=True)
class Multiscale:
    """Draws of every size, from ten times the feasible set down to 1e-7 of it, with nothing to tune.

    Each draw takes a decade of the variables' ranges, and moves either all the variables or a few.
    Up to half of the draws go to the kinds that have lately won a step; the others never stop
    trying every kind. This schedule is not in the paper.
    """

    def scales(self, run: Run, draws: int) -> Scales:
        rng, polytope = run.rng, run.polytope.simplified
        free = np.flatnonzero(polytope.lower < polytope.upper)
        prior = np.tile(_PRIOR, 2) / (2 * _PRIOR.sum())
        wins = np.zeros(len(prior))
        while True:
            odds = prior + (1 - _MEMORY) * wins
            kinds = rng.choice(len(odds), draws, p=odds / odds.sum())
            moves_few, decades = np.divmod(kinds, len(_DECADES))
            moved = np.repeat(moves_few[:, None] == 0, run.n, axis=1)
            # A draw of few variables moves one, two with half the chance, and so on.
            rows = np.repeat(np.arange(draws), moves_few * rng.geometric(0.5, draws))
            moved[rows, free[rng.integers(len(free), size=len(rows))]] = True
            scales = np.outer(10.0 ** (_DECADES[decades] - rng.random(draws)), run.polytope.scale)
            scales *= moved
            gains = yield scales
            wins *= _MEMORY
            if gains.any():
                wins[kinds[gains.argmax()]] += 1
