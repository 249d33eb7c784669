"""SciPy's local searchers, run through the gate.

Each sees the free variables in units of their own scale, and values in units of the slope at the
start, so that rescaling a problem changes nothing.
"""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy import optimize

from workbench import Array, InputError, LocalSearcher, Run, Step, dense, option

# A quasi-Newton method's first step has length 1: this share of the variables' ranges.
_FIRST_STEP = 0.25
# Units within this factor differ by chance as a rule, and would only make a round bowl oval.
_ALIKE = 20
_ROUNDS = 20
# L-BFGS-B's own test of the slope, and its limit on calls, which the gate counts instead.
_LEVEL, _NO_LIMIT = 1e-9, 2**31 - 1
# More trial points in a row than a line search takes.
_MISSES = 25
_CALLS_A_DIMENSION = 3000
# In more dimensions, Nelder-Mead needs Gao and Han's coefficients and is apt to collapse.
_FEW = 5
# Shares of the variables' sizes: moves that the gradient cannot resolve, a round that has not moved, one basin.
_EXACT_RESOLUTION, _DIFFERENCED_RESOLUTION = 1e-13, 1e-8
_UNMOVED, _SAME_BASIN = 1e-6, 1e-4
_ROUNDING = 1e-15
_STEEP = 1e3
# A round goes no further than this many first steps: generous bounds would spoil the solvers' arithmetic.
_FAR = 1e6
# A gain of fewer standard deviations of the noise is none.
_NOISE_LEVELS = 4
# A differenced slope is its own error if the curvature would undo it within this share of a first step.
_DIFFERENCE_STEP = 1e-6
# That curvature holds only if the step gained what a parabola does, to within this share.
_PARABOLIC = 0.01
# This share of the units away from a smooth minimum, the value has risen by that many times what the slope promised.
_PROBE, _CURVED = 1e-2, 20
# Differences do not resolve a slope below this share of the value, per unit.
_BLURRED = 1e-6
# The fact of an end at which the objective was seen to curve in every variable.
PARABOLIC_END = "parabolic"
_ALONE = "for a descent with no restarts: variables of like size share a unit, and a stall is told from a minimum"


# It runs on a problem with a tolerance and a most number of iterations, and returns the number taken.
_Solver = Callable[["_Scaled", float, int], int]


class _Stuck(Exception):
    """Ends a solver that is chasing the error in its gradients, which its own tests may never notice."""


class _Slope(NamedTuple):
    z: Array
    value: float
    gradient: Array


class _Scaled:
    """The problem in z = (x - start) / scale, over the free variables. It remembers the best point."""

    def __init__(self, run: Run, start: Array, is_alone: bool = False):
        self._is_alone = is_alone
        # The latest gradient at a best point, in the problem's own variables.
        self._gradient = np.zeros(run.n)
        self.run, self.polytope = run, run.polytope.simplified
        self.free = np.flatnonzero(self.polytope.lower < self.polytope.upper)
        self.origin = np.zeros(len(self.free))
        self.best = Step(start, run.value(start))
        self._resolution = _EXACT_RESOLUTION if run.has_gradient else _DIFFERENCED_RESOLUTION
        self._is_cut_short = self._is_level = False
        self._restart()

    def _restart(self) -> None:
        """Start from the best point, in the units that hold there."""
        self.start, self.start_value = self.best.x, self.best.value
        self.units = self.run.units(self.start)
        self.scale = _FIRST_STEP * self.units[self.free]
        if self._is_alone:
            largest = self.scale.max(initial=0.0)
            self.scale[_ALIKE * self.scale > largest] = largest
        self.slope, self._misses = 1.0, 0
        self._last = (self.origin.tobytes(), self.start, self.start_value)
        self._latest: _Slope | None = None

    def bounds(self) -> list[tuple[float, float]]:
        low, high = ((side - self.start)[self.free] / self.scale for side in (self.polytope.lower, self.polytope.upper))
        return list(zip(low.clip(-_FAR, 0.0).tolist(), high.clip(0.0, _FAR).tolist(), strict=True))

    def constraints(self) -> list[dict[str, Any]]:
        polytope, constraints = self.polytope, []
        for kind, matrix, sides in (("ineq", polytope.A_ub, polytope.b_ub), ("eq", polytope.A_eq, polytope.b_eq)):
            if len(sides):
                scaled = dense(matrix)[:, self.free] * self.scale
                norms = np.linalg.norm(scaled, axis=1)
                norms[norms == 0] = 1.0
                rows = scaled / norms[:, None], np.minimum((sides - matrix @ self.start) / norms, _FAR)
                constraints.append(
                    {"type": kind, "fun": lambda z, a, b: b - a @ z, "jac": lambda z, a, b: -a, "args": rows}
                )
        return constraints

    def evaluate(self, z: Array) -> tuple[Array, float]:
        if z.tobytes() != self._last[0]:
            x = self.start.copy()
            x[self.free] += z * self.scale
            x = self.inside(x) if np.isfinite(z).all() else x
            self._last = (z.tobytes(), x, self.run.value(x))
            if self._last[2] < self.best.value:
                self.best, self._misses = Step(x, self._last[2]), 0
            else:
                self._misses += 1
                if self._misses > _MISSES or self._is_near(x, self.best.x, self._resolution):
                    raise _Stuck
        return self._last[1:]

    def inside(self, x: Array) -> Array:
        """The solvers meet constraints only to a tolerance, and a bound only to rounding."""
        lower, upper = self.polytope.lower, self.polytope.upper
        near = _ROUNDING * np.abs(self.start)
        x = np.where(x <= lower + near, lower, np.where(x >= upper - near, upper, x))
        if self.polytope.is_box:
            return x
        snapped = self.run.polytope.snap(x)
        return self.run.polytope.project(x, self.units) if snapped is None else snapped

    def value(self, z: Array) -> float:
        value = self.evaluate(z)[1]
        # Line searches back off from a high value, but not from an infinite one.
        return (value - self.start_value) / self.slope if value < math.inf else 1.0

    def gradient(self, z: Array) -> Array:
        x, value = self.evaluate(z)
        if value == math.inf:
            return self.origin
        whole = self.run.gradient(x)
        gradient = whole[self.free] * self.scale
        if self._is_alone and x is self.best.x:
            self._gradient = whole
            self._watch_slope(_Slope(z.copy(), value, gradient))
        return gradient / self.slope

    def descend(self, solver: _Solver, tolerance: float, iterations: int) -> Step:
        """Run a gradient method, and again from the best point while it may have left progress undone."""
        for _ in range(_ROUNDS):
            slope = float(np.linalg.norm(self.gradient(self.origin)))
            if not 0 < slope < math.inf:
                break
            self.slope, before, units = slope, self.best, self.units
            ended = self._solve(solver, max(tolerance, self.run.noise(self.start_value) / slope / 10), iterations)
            if before.value - self.best.value <= _NOISE_LEVELS * self.run.noise(self.best.value):
                break
            if self._is_level:
                break
            self._restart()
            # A start that is steep for the size of the values blunts the tolerance, and so do generous bounds.
            blunt = slope > _STEEP * abs(self.best.value)
            blunt |= bool((np.maximum(units / self.units, self.units / units) > _STEEP).any())
            noisy = self.run.noise(self.best.value) > 0
            if (ended and not blunt and not noisy) or self._is_near(before.x, self.best.x, _UNMOVED):
                break
        has_ended = self.best.value < math.inf and not self._is_cut_short
        is_minimum = has_ended and not (self._is_alone and self._is_blocked())
        return Step(self.best.x, self.best.value, is_minimum, {PARABOLIC_END: True} if self._is_level else {})

    def _is_blocked(self) -> bool:
        """Whether a slope is left that no curvature explains: at a kink, at a wall of NaN, or by a false gradient."""
        x, value, downhill = self.best.x, self.best.value, -self._gradient * self.units
        if not downhill.any() or self.run.noise(value):
            return False
        probe = self.run.polytope.project(x + _PROBE * self.units * downhill / np.abs(downhill).max(), self.units)
        promised = float(self._gradient @ (x - probe))
        if promised <= _PROBE * _BLURRED * abs(value):
            return False
        return not _CURVED * promised < self.run.value(probe) - value < math.inf

    def _watch_slope(self, here: _Slope) -> None:
        """Stop once each slope is within the error of its difference, going by the curvature of a parabola."""
        before, self._latest = self._latest, here
        if before is None or self.run.has_gradient or self.run.noise(here.value):
            return
        move = before.z - here.z
        errors = _DIFFERENCE_STEP * np.abs(here.gradient - before.gradient)
        if (np.abs(here.gradient) * math.sqrt(move @ move) < errors).all():
            expected = float(move @ (before.gradient + here.gradient)) / 2
            self._is_level = math.isclose(before.value - here.value, expected, rel_tol=_PARABOLIC)
        if self._is_level:
            raise _Stuck

    def _solve(self, solver: _Solver, tolerance: float, iterations: int) -> bool:
        """Whether the solver ended by its own test, and at the best point."""
        self._is_cut_short = False
        with warnings.catch_warnings(), suppress(_Stuck):
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            self._is_cut_short = solver(self, tolerance, iterations) >= iterations
            # A line search may pass through a better basin than the solver ends in.
            return self._is_near(self._last[1], self.best.x, _SAME_BASIN)
        return False

    def _is_near(self, x: Array, other: Array, share: float) -> bool:
        return bool((np.abs(x - other) <= share * np.minimum(self.units, np.maximum(np.abs(other), 1.0))).all())


def _lbfgsb(problem: _Scaled, tolerance: float, iterations: int) -> int:
    """Not through `optimize.minimize`, whose checks take as long as a small descent."""
    limits = {"factr": tolerance / math.ulp(1.0), "pgtol": _LEVEL, "maxiter": iterations, "maxfun": _NO_LIMIT}
    return optimize.fmin_l_bfgs_b(problem.value, problem.origin, problem.gradient, bounds=problem.bounds(), **limits)[
        2
    ]["nit"]


def _slsqp(problem: _Scaled, tolerance: float, iterations: int) -> int:
    arguments = {"jac": problem.gradient, "bounds": problem.bounds(), "constraints": problem.constraints()}
    options = {"ftol": tolerance, "maxiter": iterations}
    return optimize.minimize(problem.value, problem.origin, method="SLSQP", options=options, **arguments).get("nit", 0)


@dataclass(frozen=True)
class Lbfgsb:
    """SciPy's L-BFGS-B, for boxes of any size."""

    tolerance: float = option(1e-12, "stop at this gain a step, relative to the slope at the start", above=0)
    iterations: int = option(2000, "at most this many iterations", at_least=1)
    alone: bool = option(False, _ALONE)

    formerly: ClassVar = {"alone": False}

    def check(self, run: Run) -> None:
        if not run.polytope.simplified.is_box:
            raise InputError("lbfgsb keeps bounds but not linear constraints; use slsqp or frank_wolfe here")

    def minimize(self, run: Run, start: Array) -> Step:
        return _Scaled(run, start, self.alone).descend(_lbfgsb, self.tolerance, self.iterations)


@dataclass(frozen=True)
class Slsqp:
    """SciPy's SLSQP, for boxes and polytopes of up to a few hundred variables."""

    tolerance: float = option(1e-12, "stop at this gain a step, relative to the slope at the start", above=0)
    iterations: int = option(500, "at most this many iterations", at_least=1)
    alone: bool = option(False, _ALONE)

    formerly: ClassVar = {"alone": False}

    def minimize(self, run: Run, start: Array) -> Step:
        return _Scaled(run, start, self.alone).descend(_slsqp, self.tolerance, self.iterations)


@dataclass(frozen=True)
class QuasiNewton:
    """L-BFGS-B on a box, and SLSQP on any other polytope."""

    def minimize(self, run: Run, start: Array) -> Step:
        return (Lbfgsb() if run.polytope.simplified.is_box else Slsqp()).minimize(run, start)


def on_its_own(searcher: LocalSearcher, run: Run) -> LocalSearcher:
    """The searcher for a descent with no restart to fall back on. The usual limit on iterations is lifted."""
    if isinstance(searcher, QuasiNewton):
        searcher = Lbfgsb() if run.polytope.simplified.is_box else Slsqp()
    if not isinstance(searcher, Lbfgsb | Slsqp):
        return searcher
    is_usual = searcher.iterations == type(searcher).iterations
    return replace(searcher, alone=True, iterations=_NO_LIMIT if is_usual else searcher.iterations)


@dataclass(frozen=True)
class NelderMead:
    """SciPy's Nelder-Mead simplex search, which needs no derivatives.

    A vertex outside is evaluated at its projection, so the simplex can slide along a face. One that
    did, or that has many dimensions, may collapse too soon, so it is rebuilt until that gains nothing.
    """

    simplex_size: float = option(0.05, "the first edges, as a share of each variable's range", above=0)
    tolerance: float = option(1e-5, "stop when the simplex has shrunk to this share of its first size", above=0)
    unconstrained: bool = option(False, "leave the feasible set, where the problem is defined everywhere")

    # Its first edges are shares of the ranges.
    needs_bounded: ClassVar = True

    def minimize(self, run: Run, start: Array) -> Step:
        best = first = Step(start, run.value(start))
        if first.value == math.inf:
            return first
        left = _CALLS_A_DIMENSION * run.polytope.dimension
        while left > 0:
            before = best
            best, calls, doubtful = self._search(run, before, left)
            left -= calls
            if not doubtful or before.value - best.value <= 1e-9 * (first.value - best.value):
                break
        return Step(best.x, best.value, minimum=left > 0 or not run.polytope.dimension)

    def _search(self, run: Run, first: Step, calls: int) -> tuple[Step, int, bool]:
        """One simplex's best point, the calls that it took, and whether it may have collapsed."""
        polytope, leaves = run.polytope, self.unconstrained and run.defined_everywhere
        edges = self._edges(run, first.x, leaves)
        d = edges.shape[1]
        best, doubtful, last = first, d > _FEW, (first.x, first.value)

        def value(z: Array) -> float:
            nonlocal best, doubtful, last
            x = first.x + edges @ z
            if not (leaves or polytope.contains(x)):
                x, doubtful = polytope.project(x, polytope.scale), True
            # Beyond a vertex, every point projects to the same one.
            if x.tobytes() != last[0].tobytes():
                last = x, run.value(x)
                if last[1] < best.value:
                    best = Step(*last)
            return min(last[1], 1e300)

        options = {"initial_simplex": np.eye(d + 1, d, -1), "adaptive": d > _FEW, "maxfev": calls}
        limits = {"xatol": self.tolerance, "fatol": math.inf}
        used = optimize.minimize(value, np.zeros(d), method="Nelder-Mead", options=options | limits).nfev
        return best, used, doubtful

    def _edges(self, run: Run, start: Array, leaves: bool) -> Array:
        polytope = run.polytope
        if not polytope.simplified.is_box:
            edges = 3 * self.simplex_size * polytope.rounding[1]
        else:
            edges = self.simplex_size * polytope.scale[:, None] * polytope.null_space
        if leaves:
            return edges
        return edges * [1.0 if sum(polytope.chord(start, edge)) >= 0 else -1.0 for edge in edges.T]
