"""The subproblem for nonlinear ratios, solved by SLSQP, and bounds from tangent planes."""

import math
import warnings
from typing import Any

import numpy as np
from scipy import optimize, sparse

from workbench import Array, InputError, NonlinearRatios, Run, SearchError
from workbench_plugins.dinkelbach.data import Affine, Data
from workbench_plugins.dinkelbach.linear import Program
from workbench_plugins.dinkelbach.subproblem import Point, Solution, inside, wrong_extreme

# SLSQP's exit modes for success, and for a line search that rounding stops.
_SOLVED = (0, 8)
# What a bound gives up, relative to the numerators' terms, when its slopes are finite differences.
_DIFFERENCES = 1e-7
# In units of the variables' scale, how far a search goes before we ask whether it is going to infinity.
_FAR = 1e9


class SmoothSubproblem:
    def __init__(self, run: Run):
        ratios = run.ratios
        assert isinstance(ratios, NonlinearRatios)
        self._run, self._polytope, self._differenced = run, run.polytope.simplified, not ratios.has_jacobians
        x = run.polytope.center if run.x0 is None else run.x0
        f, g = run.terms(x)
        if ratios.combine == "min" and len(f) > 1:
            raise wrong_extreme()
        self._signs = np.where(g < 0, -1.0, 1.0)
        self._convex = run.convex_concave and bool((g > 0).all())
        self.start = self._best = self._checked(x, f, g)
        if not math.isfinite(self.start.value):
            raise SearchError("the ratios are not finite at the start; give an x0 where they are")
        self._last_slopes: tuple[Point | None, Array, Array] = (None, f, g)

    def solve(self, level: float, weights: Array) -> Solution:
        run, polytope, base = self._run, self._polytope, self._best
        free = np.flatnonzero(polytope.lower < polytope.upper)
        # The variables are z = (x - base) / scale and t, in units of the deciding row's slope.
        scale = self._scale(base)[free]
        df, dg = self._slopes(base)
        sizes = (np.abs(df) + np.abs(level * dg))[:, free] @ scale + np.abs(base.f) + np.abs(level * base.g)
        excess = (base.f - level * base.g) / weights
        unit = weights * ((sizes / weights)[excess.argmax()] or 1.0)
        visited = {np.zeros(len(free)).tobytes(): base}

        def at(v: Array) -> Point:
            if (key := v[:-1].tobytes()) not in visited:
                x = base.x.copy()
                x[free] += scale * v[:-1]
                visited.clear()
                visited[key] = self._evaluated(x)
            return visited[key]

        def slack(v: Array) -> Array:
            point = at(v)
            # A line search backs off from a large violation, but not from NaN.
            return np.nan_to_num(v[-1] - (point.f - level * point.g) / unit, nan=-1e6, posinf=-1e6, neginf=-1e6)

        def slack_slopes(v: Array) -> Array:
            df, dg = self._slopes(at(v))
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
        t, size = float(((point.f - level * point.g) / weights).max()), float((sizes / base.g)[excess.argmax()])
        bound = self._bound(self._best, size, thorough=abs(result.x[-1]) < 1e-7) if self._convex else -math.inf
        return Solution(level, point, t, y, bound, size)

    def verdict(self, best: Point, width: float) -> str:
        """Why the run ends, once the subproblem finds nothing better."""
        self._look_outwards(best)
        if width < math.inf:
            return f"The subproblem finds no better point, and the optimum is bracketed to {width:.3g}"
        if not self._run.convex_concave:
            reason = "that takes convex_concave"
        elif best.value <= 0 or not self._convex:
            reason = "that takes positive denominators and a positive optimum in the minimised form"
        else:
            reason = "the tangent planes give none"
        return f"The subproblem finds no better point nearby. No bound is proved, as {reason}"

    def _scale(self, point: Point) -> Array:
        """For each variable, its range, or the move that changes the terms by their own size if that is less."""
        df, dg = self._slopes(point)
        value = abs(point.value)
        polytope = self._run.polytope
        widest = np.maximum(polytope.scale, np.abs(point.x - self.start.x))
        # On an unbounded set the polytope's scale is only a guess.
        if not polytope.is_bounded:
            low, high = polytope.outer_box
            widest = np.where(np.isinf(high - low), 100 * widest, widest)
        with np.errstate(all="ignore"):
            rates = (np.abs(df) + value * np.abs(dg)) / (np.abs(point.f) + value * point.g)[:, None]
            return np.fmin(widest, np.maximum(3 / rates.max(axis=0), 1e-6 * widest)) if value else widest

    def _bound(self, point: Point, size: float, thorough: bool) -> float:
        """Tangent planes lie below f and above g, so a bound >= 0 on their ratios holds for f / g too.

        Planes at one point tilt by the solver's error. Near the end, planes from a short step towards
        the linear program's solution prop up that side.
        """
        run, level = self._run, point.value * (1 - 2e-7)
        points, planes, bound = [point], [self._planes(point)], -math.inf
        scale = self._scale(point)
        while level > 0:
            df, f0, dg, g0 = (np.concatenate(part) for part in zip(*planes, strict=True))
            program = Program(Data(Affine(df, f0), Affine(dg, g0), run.polytope), point.x)
            try:
                while not program.improve(level, np.concatenate([each.g for each in points])):
                    run.tick()
            except SearchError:
                # Nearly parallel planes can defeat HiGHS. That costs a bound, not the search.
                break
            if program.y.any():
                bound = max(bound, program.lagrangian.bound(program.x, point.value))
            if bound >= level or not thorough or len(points) > 3 * run.n + 5:
                break
            way = program.x - point.x
            step = min(1.0, 1e-4 * math.sqrt(point.value / size) / (np.abs(way / scale).max() or 1.0))
            points.append(self._evaluated(point.x + step * way))
            planes.append(self._planes(points[-1]))
        if bound < 0:
            return -math.inf
        if self._differenced:
            run.note("bound", "The bound rests on finite differences; give Jacobians for a strict one")
        return bound - self._differenced * _DIFFERENCES * point.value

    def _planes(self, point: Point) -> tuple[Array, Array, Array, Array]:
        point = self._smooth_near(point)
        df, dg = self._slopes(point)
        return df, point.f - df @ point.x, dg, point.g - dg @ point.x

    def _slopes(self, point: Point) -> tuple[Array, Array]:
        self._smooth_near(point)
        return self._last_slopes[1:]

    def _smooth_near(self, point: Point) -> Point:
        """The point, or one just inside if it has no slope, as sqrt(x) has none at 0. Keeps the Jacobians."""
        if point is not self._last_slopes[0]:
            try:
                df, dg = self._run.term_jacobians(point.x)
            except SearchError:
                point = self._evaluated(point.x + 1e-10 * (self._run.polytope.center - point.x))
                df, dg = self._run.term_jacobians(point.x)
            self._last_slopes = point, self._signs[:, None] * df, self._signs[:, None] * dg
        return point

    def _rows(self, x: Array, free: Any, scale: Array) -> list[dict[str, Any]]:
        polytope, constraints = self._polytope, []
        for kind, matrix, sides in (("ineq", polytope.A_ub, polytope.b_ub), ("eq", polytope.A_eq, polytope.b_eq)):
            if len(sides):
                scaled = (matrix.toarray() if sparse.issparse(matrix) else matrix)[:, free] * scale
                norms = np.linalg.norm(scaled, axis=1)
                norms[norms == 0] = 1.0
                rows = np.column_stack([scaled / norms[:, None], np.zeros(len(sides))]), (sides - matrix @ x) / norms
                constraints.append(
                    {"type": kind, "fun": lambda v, a, b: b - a @ v, "jac": lambda v, a, b: -a, "args": rows}
                )
        return constraints

    def _evaluated(self, x: Array) -> Point:
        x = inside(self._run, x)
        return self._checked(x, *self._run.terms(x))

    def _checked(self, x: Array, f: Array, g: Array) -> Point:
        if (crossed := self._signs * g <= 0).any():
            i, place = int(crossed.argmax()), ", ".join(f"{entry + 0.0:.6g}" for entry in x[:10])
            raise InputError(
                f"the denominator of ratio {i + 1} reaches zero on the feasible set: it "
                f"{'has changed sign' if g[i] else 'is zero'} at x = ({place}{', ...' * (len(x) > 10)})"
            )
        return Point(x, self._signs * f, self._signs * g)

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
