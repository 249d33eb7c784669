"""The subproblem for nonlinear ratios, solved by SLSQP."""

import math
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import optimize

from workbench import Array, InputError, NonlinearRatios, Polytope, Run, SearchError, dense
from workbench_plugins.papers.dinkelbach.bracket import Bracket
from workbench_plugins.papers.dinkelbach.planes import TangentPlanes
from workbench_plugins.papers.dinkelbach.subproblem import Point, Solution
from workbench_plugins.papers.dinkelbach.terms import Terms

# SLSQP's exit modes for success, and for a line search that rounding stops.
_SOLVED = (0, 8)
# A scaled t this near zero means that the level is about optimal, so a proof is worth trying.
_SMALL_T = 1e-7
# The share of the value that a bound leaves for noise in the user's functions: at first, and at the very end.
_ROOM, _LAST_ROOM = 1e-7, 1e-11
# In units of the variables' scale, how far a search goes before we ask whether it is going to infinity.
_FAR = 1e9
# A variable's scale is at most this much smaller than both its size and its range.
_SCALE_RANGE = 1e6


class SmoothSubproblem:
    def __init__(self, run: Run):
        ratios = run.ratios
        assert isinstance(ratios, NonlinearRatios)
        self._run, self._polytope, self._differenced = run, run.polytope.simplified, not ratios.has_jacobians
        self._terms = Terms(run, _default_start(run.polytope) if run.x0 is None else run.x0)
        self.start = self._best = self._terms.start
        self._planes = TangentPlanes(run, self._terms)
        self._size = 0.0

    def solve(self, level: float, weights: Array) -> Solution:
        run, polytope, base = self._run, self._polytope, self._best
        free = np.flatnonzero(polytope.lower < polytope.upper)
        # The variables are z = (x - base) / scale and t, in units of the deciding row's slope.
        scale = self._scale(base)[free]
        _, df, dg = self._terms.tangent(base)
        sizes = (np.abs(df) + np.abs(level * dg))[:, free] @ scale + np.abs(base.f) + np.abs(level * base.g)
        excess = (base.f - level * base.g) / weights
        unit = weights * ((sizes / weights)[excess.argmax()] or 1.0)
        visited = {np.zeros(len(free)).tobytes(): base}

        def at(v: Array) -> Point:
            if (key := v[:-1].tobytes()) not in visited:
                x = base.x.copy()
                x[free] += scale * v[:-1]
                visited.clear()
                visited[key] = self._terms.at(x)
            return visited[key]

        def slack(v: Array) -> Array:
            point = at(v)
            # A line search backs off from a large violation, but not from NaN.
            return np.nan_to_num(v[-1] - (point.f - level * point.g) / unit, nan=-1e6, posinf=-1e6, neginf=-1e6)

        def slack_slopes(v: Array) -> Array:
            _, df, dg = self._terms.tangent(at(v))
            return np.column_stack([(level * dg - df)[:, free] * scale / unit[:, None], np.ones(len(unit))])

        low, high = ((side - base.x)[free] / scale for side in (polytope.lower, polytope.upper))
        last = np.append(np.zeros(len(free)), 1.0)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            result = optimize.minimize(
                lambda v: v[-1],
                last * ((base.f - level * base.g) / unit).max(),
                jac=lambda _: last,
                method="SLSQP",
                # The floor under t keeps the subproblem bounded.
                bounds=optimize.Bounds(np.append(np.minimum(low, 0), -100), np.append(np.maximum(high, 0), np.inf)),
                constraints=[{"type": "ineq", "fun": slack, "jac": slack_slopes}, *self._rows(base.x, free, scale)],
                options={"ftol": 1e-11 if self._differenced else 1e-13, "maxiter": 500 + 10 * len(free)},
            )
        point = at(result.x)
        if result.status not in _SOLVED or not math.isfinite(point.value):
            reason = result.message if math.isfinite(point.value) else "the ratios are not finite at its solution"
            raise SearchError(f"a subproblem failed in SLSQP: {reason}")
        if point.value < base.value:
            self._best = point
            far = np.abs((point.x - self.start.x) / run.polytope.scale).max() > _FAR
            if far or abs(point.value) < 1e-30 * abs(self.start.value):
                self._look_outwards(point)
        y = np.maximum(result.multipliers[len(polytope.b_eq) :][: len(unit)], 0.0) / unit
        t = float(((point.f - level * point.g) / weights).max())
        self._size = float((sizes / base.g)[excess.argmax()])
        bound = self._bound(_ROOM) if abs(result.x[-1]) < _SMALL_T else -math.inf
        f_sizes, g_sizes = (np.abs(slopes)[:, free] @ scale for slopes in (df, dg))
        numerator_size = float((f_sizes / np.maximum(base.g, g_sizes))[excess.argmax()])
        return Solution(level, point, t, y, bound, self._size, numerator_size)

    def verdict(self, bracket: Bracket) -> str:
        """Why the run ends, once the subproblem finds nothing better."""
        self._look_outwards(bracket.best)
        bracket.prove(self._bound(_LAST_ROOM))
        if bracket.width < math.inf:
            return f"The subproblem finds no better point, and the optimum is bracketed to {bracket.width:.3g}"
        reason = f"No bound is proved, as {self._planes.obstacle}"
        if not self._run.convex_concave:
            return f"The subproblem finds no better point nearby. {reason}"
        # Whoever made the promise should learn this, even if another method goes on from here.
        self._run.note("bound", reason)
        return "The subproblem finds no better point nearby"

    def _bound(self, room: float) -> float:
        return self._planes.bound(self._best, self._scale(self._best), self._size, room)

    def _scale(self, point: Point) -> Array:
        """For each variable, its range, or the move that changes the terms by their own size if that is less."""
        _, df, dg = self._terms.tangent(point)
        value = abs(point.value)
        ranges = self._run.polytope.ranges
        widest = np.maximum(ranges.scale, np.abs(point.x - self.start.x))
        # On an unbounded set the polytope's scale is only a guess.
        widest = np.where(ranges.is_open, 100 * widest, widest)
        magnitude = ranges.sizes(point.x)
        widest = np.where(ranges.is_nominal & ~ranges.is_open, np.minimum(widest, 100 * magnitude), widest)
        narrowest = np.minimum(widest, magnitude) / _SCALE_RANGE
        with np.errstate(all="ignore"):
            rates = (np.abs(df) + value * np.abs(dg)) / (np.abs(point.f) + value * point.g)[:, None]
            return np.fmin(widest, np.maximum(3 / rates.max(axis=0), narrowest)) if value else widest

    def _rows(self, x: Array, free: Any, scale: Array) -> list[dict[str, Any]]:
        polytope, constraints = self._polytope, []
        for kind, matrix, sides in (("ineq", polytope.A_ub, polytope.b_ub), ("eq", polytope.A_eq, polytope.b_eq)):
            if len(sides):
                scaled = dense(matrix)[:, free] * scale
                norms = np.linalg.norm(scaled, axis=1)
                norms[norms == 0] = 1.0
                rows = np.column_stack([scaled / norms[:, None], np.zeros(len(sides))]), (sides - matrix @ x) / norms
                constraints.append(
                    {"type": kind, "fun": lambda v, a, b: b - a @ v, "jac": lambda v, a, b: -a, "args": rows}
                )
        return constraints

    def _look_outwards(self, best: Point) -> None:
        """On an unbounded set, fail if the objective still falls further out. No finite test is certain."""
        polytope = self._run.polytope
        if polytope.is_bounded:
            return
        way = best.x - self.start.x
        reach = np.where(way < 0, -1.0, 1.0) * (np.abs(way) + polytope.scale)
        outer = (polytope.project(best.x + step) for step in (way, *np.diag(reach)))
        further = (x for x in outer if np.abs((x - best.x) / reach).max() > 0.1)
        if any(self._run.value(x) < best.value for x in further):
            message = "the objective still improves further out, so its best value may not be attained"
            raise SearchError(message, status="unattained")


def _default_start(polytope: Polytope) -> Array:
    """The centre, but near the origin in the variables whose bounds stand for no limit."""
    ranges = polytope.ranges
    is_generous = ranges.is_nominal & ~ranges.is_open
    if is_generous.any():
        origin = ranges.near_zero
        reach = np.where(is_generous, ranges.sizes(origin), np.inf)
        with suppress(InputError):
            return polytope.within(origin - reach, origin + reach).center
    return polytope.center
