"""Samplers that fill a box around the feasible set and keep the points inside.

Where too few fall inside, they hand over to a sampler that walks, and the result says so.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from workbench import Array, Polytope, Run, Sampler, option, slot

_PILOT_POINTS, _PILOT_HITS = 1000, 5
# In more dimensions even a rounded polytope fills too little of its box.
_ROUNDED_DIMENSIONS = 12

Embedding = Callable[[Array], Array]


@dataclass(frozen=True)
class _BoxSampler:
    fallback: Sampler = slot(Sampler, "hit_and_run", "used where under 0.5% of the box is feasible")

    def unit_points(self, run: Run, dimension: int) -> Iterator[Array]:
        """Batches of points in the unit cube."""
        raise NotImplementedError

    def points(self, run: Run) -> Iterator[Array]:
        polytope = run.polytope
        for dimension, embed in _enclosing_boxes(polytope.simplified):
            if (
                polytope.is_box
                or len(_inside(polytope, embed(run.rng.random((_PILOT_POINTS, dimension))))) >= _PILOT_HITS
            ):
                for batch in self.unit_points(run, dimension):
                    run.tick()
                    yield from _inside(polytope, embed(batch))
        if not isinstance(self, Uniform):
            run.note("sampler", "The feasible set fills too little of a box, so the fallback sampler drew the points")
        yield from self.fallback.points(run)


@dataclass(frozen=True)
class Uniform(_BoxSampler):
    """Independent uniform points."""

    def unit_points(self, run: Run, dimension: int) -> Iterator[Array]:
        while True:
            yield run.rng.random((max(1, min(128, 16_384 // dimension)), dimension))


@dataclass(frozen=True)
class Sobol(_BoxSampler):
    """A scrambled Sobol sequence, which covers the set more evenly than independent points."""

    def unit_points(self, run: Run, dimension: int) -> Iterator[Array]:
        from scipy.stats import qmc

        # SciPy has direction numbers for so many dimensions; any others are drawn independently.
        tabled = min(dimension, qmc.Sobol.MAXDIM)
        sequence = qmc.Sobol(tabled, rng=run.rng)
        while True:
            yield np.hstack([sequence.random(64), run.rng.random((64, dimension - tabled))])


@dataclass(frozen=True)
class LatinHypercube(_BoxSampler):
    """Latin hypercube designs, one after another."""

    size: int = option(100, "points in each design", at_least=1)

    def unit_points(self, run: Run, dimension: int) -> Iterator[Array]:
        from scipy.stats import qmc

        designs = qmc.LatinHypercube(dimension, rng=run.rng)
        while True:
            yield designs.random(self.size)


def _enclosing_boxes(polytope: Polytope) -> Iterator[tuple[int, Embedding]]:
    """Maps from a unit cube onto boxes around the set, the cheapest first."""
    low, high = polytope.outer_box
    if not len(polytope.b_eq) and np.isfinite(high - low).all():
        yield polytope.n, lambda unit: np.minimum(low + unit * (high - low), high)
    if polytope.dimension <= _ROUNDED_DIMENSIONS:
        center, axes = polytope.rounding
        matrix, sides = polytope.inequalities()
        free = np.full(polytope.dimension, np.inf)
        near, far = Polytope(-free, free, matrix @ axes, sides - matrix @ center).bounding_box
        yield polytope.dimension, lambda unit: center + (near + unit * (far - near)) @ axes.T


def _inside(polytope: Polytope, points: Array) -> Array:
    if polytope.is_box:
        return points
    matrix, sides = polytope.inequalities()
    return np.clip(points[(points @ matrix.T <= sides).all(axis=1)], polytope.lower, polytope.upper)
