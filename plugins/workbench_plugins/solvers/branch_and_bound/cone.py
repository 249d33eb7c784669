"""Branching on one linear form for each ratio, which suits many variables.

With a shift k below the ratio's least value, M = N - k D is positive. A node holds sqrt(M) between l and u.
There the secant g = (M + l u) / (l + u) lies below sqrt(M), so N / D >= k + g^2 / D, which is convex.
"""

import math

import numpy as np

from workbench import Array
from workbench_plugins.solvers.branch_and_bound import secants
from workbench_plugins.solvers.branch_and_bound.batches import LARGEST_ORDER
from workbench_plugins.solvers.branch_and_bound.form import Form
from workbench_plugins.solvers.branch_and_bound.incumbent import Incumbent
from workbench_plugins.solvers.branch_and_bound.linear import LinearProgram, program_work
from workbench_plugins.solvers.branch_and_bound.secants import Multipliers, Secants
from workbench_plugins.solvers.branch_and_bound.tree import Nodes, offer_best
from workbench_plugins.solvers.branch_and_bound.work import Work

_BATCH_ENTRIES = 200_000
_LARGEST_BATCH = 200
_DINKELBACH_STEPS = 20
_DINKELBACH_ACCURACY = 1e-12
_PROGRAMS_FOR_EACH_RATIO = 8
# A shift lies below its ratio's least value by this share of the mean distance from there to the incumbent's.
_SHIFT = 0.5
_LEAST_SHIFT = 1e-6
# A node's program has the rows that its ancestors' solutions came closest to, or violated most.
WORKING_ROWS = 12
_SPARE_ROWS = 6
_ACTIVE = 1e-7
_MEMORY = 0.5
# Without this share of its squared width, an interval at whose end the solution lies would never be split.
_WIDTH_WEIGHT = 0.01
_TOWARDS_SOLUTION = 0.5
# Trimming stops a little short, which covers the rounding of a root of a parabola.
_TRIM_SHARE = 0.999


def root_work(ratios: int, size: int, rows: int) -> float:
    """About what the root's linear programs and its convex program take."""
    if 2 * ratios > LARGEST_ORDER:
        return math.inf
    programs = _PROGRAMS_FOR_EACH_RATIO * ratios * program_work(size, rows)
    return programs + secants.TYPICAL_STEPS * secants.step_work(2 * ratios + min(rows, WORKING_ROWS), size)


class ConeRelaxation:
    """A node has an interval for each sqrt(M), its parent's solution, and a running mean of the rows' values."""

    def __init__(self, form: Form, incumbent: Incumbent, work: Work):
        self.form, self._incumbent, self._work = form, incumbent, work
        self._program = LinearProgram(form.rows, form.on_simplex, work)
        self._den_floor = np.maximum(form.den_floor, [self._least(row) for row in form.den - form.den_error])
        self._floors = np.array([self._least_ratio(i) for i in range(form.count)])

        best = form.locate(incumbent.x)
        heights = (form.num @ best) / np.maximum(form.den @ best, self._den_floor) - self._floors
        self._shifts = self._floors - _SHIFT * max(heights.mean(), 0.0) - _LEAST_SHIFT * (1 + np.abs(self._floors))
        # Lowering M and raising D by their errors can only lower M / D.
        self._excess = self._safe_excess(slice(None), self._shifts)
        self._den = form.den + form.den_error
        self._row_count = min(len(form.rows), WORKING_ROWS)

    @property
    def batch_size(self) -> int:
        order = 2 * self.form.count + self._row_count + 1
        return int(np.clip(_BATCH_ENTRIES // (order * max(order, self.form.size)), 1, _LARGEST_BATCH))

    def root(self) -> Nodes:
        form = self.form
        fields = [("lower", float, (form.count,)), ("upper", float, (form.count,))]
        hints = [("activity", np.float32, (len(form.rows),)), ("point", np.float32, (form.size,))]
        root = np.zeros(1, dtype=[("bound", float), *fields, *hints])
        root["bound"] = form.sum_below(self._floors)
        if root["bound"][0] * form.unit >= self._incumbent.cutoff:
            return root
        least = np.array([self._least(row) for row in self._excess])
        most = np.array([-self._least(-row) for row in self._excess])
        root["lower"] = np.sqrt(np.maximum(least, 0.0)) * (1 - form.rounding)
        root["upper"] = np.sqrt(np.maximum(most, 0.0)) * (1 + form.rounding)
        root["activity"] = form.rows @ form.locate(self._incumbent.x)
        root["point"] = form.centre
        return root

    def branch(self, nodes: Nodes, cutoff: float) -> tuple[Nodes, Array]:
        form = self.form
        self._work.spend(500 + len(nodes) * (10 + 0.001 * form.rows.size))
        shift = float(form.sum_below(self._shifts)) - form.rounding * abs(cutoff)
        tolerance = self._incumbent.value / form.unit - cutoff
        programs = Secants.of(self._excess, self._den, self._working_rows(nodes), nodes["lower"], nodes["upper"], form)
        points, bounds, multipliers = secants.solve(
            programs, nodes["point"].astype(float), form, self._den_floor, cutoff - shift, tolerance, self._work
        )
        nodes["point"] = solutions = np.where(np.isfinite(points), points, form.centre)
        nodes["bound"] = np.fmax(nodes["bound"], bounds + shift)
        nodes["activity"] += (1 - _MEMORY) * (solutions @ form.rows.T - nodes["activity"])

        is_open = nodes["bound"] < cutoff
        nodes, solutions = nodes[is_open], solutions[is_open]
        lower, upper = nodes["lower"], nodes["upper"]
        roots = np.sqrt(np.clip(solutions @ self._excess.T, lower**2, upper**2))
        errors = roots**2 - ((roots**2 + lower * upper) / (lower + upper)) ** 2 + _WIDTH_WEIGHT * (upper - lower) ** 2
        scores = errors / np.maximum(solutions @ self._den.T, self._den_floor)
        _trim(nodes, cutoff - shift - bounds[is_open], Multipliers(*(each[is_open] for each in multipliers)))
        return _split(nodes, scores, roots), points

    def _working_rows(self, nodes: Nodes) -> Array:
        """Each node's own, and more of them than are active at the best point."""
        rows = self.form.rows
        active = int(np.count_nonzero(rows @ self.form.locate(self._incumbent.x) > -_ACTIVE))
        self._row_count = min(len(rows), max(self._row_count, active + max(_SPARE_ROWS, active // 2)))
        return rows[np.argsort(-nodes["activity"], axis=1)[:, : self._row_count]]

    def _least(self, cost: Array) -> float:
        return self._program.minimize(cost)[0]

    def _safe_excess(self, ratios: slice | int, levels: Array) -> Array:
        """Rows that lie below N - level * D, whatever the errors."""
        form, levels = self.form, levels[..., None]
        errors = form.num_error[ratios] + np.abs(levels) * form.den_error[ratios]
        return form.num[ratios] - levels * form.den[ratios] - errors

    def _least_ratio(self, i: int) -> float:
        """A lower bound on one ratio, by Dinkelbach's method."""
        form, floor = self.form, self._den_floor[i]
        point, level, bound = form.locate(self._incumbent.x), np.inf, -np.inf
        for _ in range(_DINKELBACH_STEPS):
            ratio = form.num[i] @ point / max(form.den[i] @ point, floor)
            if ratio > level - _DINKELBACH_ACCURACY * abs(ratio):
                break
            level = ratio
            least, point = self._program.minimize(self._safe_excess(i, np.array(level)))
            bound = max(bound, level + min(least, 0.0) / floor)
        offer_best(form, point[None], self._incumbent)
        return bound - form.rounding * abs(bound)


def _trim(nodes: Nodes, room: Array, multipliers: Multipliers) -> None:
    """Cut off the ends of each interval at which what the bound neglects would use up the room below the cutoff.

    At s = sqrt(M) it neglects 2 t (s - g) + below (s^2 - l^2) + above (u^2 - s^2), which is a parabola in s.
    """
    lower, upper = nodes["lower"], nodes["upper"]
    width = upper - lower
    bend = (multipliers.below - multipliers.above - 2 * multipliers.tangents / (lower + upper)) * width**2
    at_lower = multipliers.above * width * (lower + upper) - room[:, None]
    at_upper = multipliers.below * width * (lower + upper) - room[:, None]
    lower += width * _share_above_zero(at_lower, at_upper, bend)
    upper -= width * _share_above_zero(at_upper, at_lower, bend)


def _share_above_zero(start: Array, end: Array, bend: Array) -> Array:
    """How far a parabola on [0, 1] with these end values stays positive, if it changes sign; else 0."""
    slope = end - start - bend
    root = 2 * start / (np.sqrt(slope**2 - 4 * bend * start) - slope)
    return np.where((start > 0) & (end < 0) & (root > 0) & (root <= 1), _TRIM_SHARE * root, 0.0)


def _split(nodes: Nodes, scores: Array, roots: Array) -> Nodes:
    places = np.arange(len(nodes)), scores.argmax(axis=1)
    lower, upper = nodes["lower"][places], nodes["upper"][places]
    middles = (lower + upper) / 2
    cuts = middles + _TOWARDS_SOLUTION * (np.clip(roots[places], lower, upper) - middles)
    children = nodes.repeat(2)
    children["upper"][0::2][places] = cuts
    children["lower"][1::2][places] = cuts
    return children
