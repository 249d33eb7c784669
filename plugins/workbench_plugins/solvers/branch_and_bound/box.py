"""Branching on the variables, which suits many ratios.

If L <= N / D on a node, then N / D >= L + (N - L D) (2 / c - D / c^2) for any c > 0, with an error of third
order in the node's width. These quadratics are summed before they are made convex, so that curvatures cancel.
"""

import math

import numpy as np

from workbench import Array
from workbench_plugins.solvers.branch_and_bound import quadratic
from workbench_plugins.solvers.branch_and_bound.batches import LARGEST_ORDER, dot, times, transposed_times
from workbench_plugins.solvers.branch_and_bound.form import Form
from workbench_plugins.solvers.branch_and_bound.quadratic import Quadratics
from workbench_plugins.solvers.branch_and_bound.ranges import Boxes, raise_ratio_floors, shrunk_by_rows
from workbench_plugins.solvers.branch_and_bound.tree import Nodes
from workbench_plugins.solvers.branch_and_bound.work import Work

_BATCH_ENTRIES = 150_000
_LARGEST_BATCH = 1000
_FIRST_NODES = 10
# So few nodes cost less than the handling of a batch, and are split again at once.
_NEGLIGIBLE_WORK = 150
# The tangents touch this share of the way from a node's centre to its parent's solution.
_TOWARDS_PARENT = 0.35
# The variable to split is the one whose convexification costs most. The tangents' own error counts this much.
_SECOND_ORDER_WEIGHT = 0.1
# A row whose side is beyond this cannot be met with equality on the cube.
_FAR_SIDE = 2.0
_TINY = 1e-300


def root_work(ratios: int, size: int, rows: int) -> float:
    """About what the first few nodes take."""
    return _FIRST_NODES * _node_work(ratios, size, rows) if size <= LARGEST_ORDER else math.inf


def _node_work(ratios: int, size: int, rows: int) -> float:
    """About what one node takes before its quadratic program is solved."""
    return 5 + 0.025 * ratios * size + 0.06 * size**2 + 2e-4 * size**2 * (size + ratios) + 0.01 * rows * size


class BoxRelaxation:
    """A node is a box, with its parent's solution, and for each ratio a floor and a guess of its least value."""

    def __init__(self, form: Form, work: Work):
        self.form, self._work = form, work
        entries = form.size * max(form.count, form.size, len(form.rows))
        self.batch_size = int(np.clip(_BATCH_ENTRIES // entries, 1, _LARGEST_BATCH))
        self._node_work = _node_work(form.count, form.size, len(form.rows))
        self._node_work += 0.05 * form.count * form.size * form.on_simplex

    def root(self) -> Nodes:
        form = self.form
        fields = [(name, float, (form.size,)) for name in ("lower", "upper", "point")]
        fields += [(name, float, (form.count,)) for name in ("floors", "guesses")]
        root = np.zeros(1, dtype=[("bound", float), *fields])
        root["upper"] = 1.0
        root["lower"][:, -1] = 0.0 if form.on_simplex else 1.0
        root["point"] = centre = Boxes(form, root["lower"], root["upper"]).centre
        root["floors"] = form.ratio_floors()
        root["guesses"] = (centre @ form.num.T) / np.maximum(centre @ form.den.T, form.den_floor)
        root["bound"] = form.sum_below(root["floors"])
        return root

    def branch(self, nodes: Nodes, cutoff: float) -> tuple[Nodes, Array]:
        self._work.spend(600 + self._node_work * len(nodes))
        nodes = shrunk_by_rows(self.form, nodes)
        if not len(nodes):
            return nodes, nodes["point"]
        boxes = Boxes(self.form, nodes["lower"], nodes["upper"])
        raise_ratio_floors(boxes, nodes["floors"], nodes["guesses"])
        parents = boxes.moved_inside(nodes["point"])
        anchors = boxes.centre + _TOWARDS_PARENT * (parents - boxes.centre)
        tangent_at = np.maximum(anchors @ self.form.den.T, boxes.den_low)

        programs, shifts = quadratic.convexified(self._programs(boxes, nodes["floors"], tangent_at, cutoff))
        solutions = quadratic.solve(programs, self._work)
        bounds = np.fmax(solutions.bounds + cutoff, self.form.sum_below(nodes["floors"]))
        nodes["bound"] = np.fmax(nodes["bound"], bounds)
        nodes["point"] = points = boxes.middle + boxes.half * np.nan_to_num(solutions.points)

        is_open = nodes["bound"] < cutoff
        nodes = nodes[is_open]
        kept = _trim(nodes, -solutions.bounds[is_open], solutions.reduced_costs[is_open])
        second_order = self._second_order_terms(nodes, anchors[is_open], tangent_at[is_open])
        scores = np.nan_to_num(shifts[is_open]) * kept**2 + _SECOND_ORDER_WEIGHT * second_order
        nodes, scores = _bisected(nodes, scores)
        while 0 < len(nodes) * self._node_work < _NEGLIGIBLE_WORK:
            nodes, scores = _bisected(nodes, scores)
        return nodes, points

    def _programs(self, boxes: Boxes, floors: Array, tangent_at: Array, cutoff: float) -> Quadratics:
        """The summed quadratic less the cutoff, in the z of y = middle + half * z."""
        form, half = self.form, boxes.half
        curvatures = tangent_at**-2
        excess = boxes.num_middle - floors * boxes.den_middle
        tangents = (2 * tangent_at - boxes.den_middle) * curvatures
        constant = (floors + excess * tangents).sum(axis=1)
        slope = tangents @ form.num - (floors * tangents + excess * curvatures) @ form.den
        excess_rows = form.num - floors[:, :, None] * form.den
        excess_rows *= curvatures[:, :, None]
        product = (form.den.T @ excess_rows) * half[:, :, None] * -half[:, None]

        excess_error = boxes.num_error + np.abs(floors) * boxes.den_error
        largest_excess = np.abs(excess) + half @ np.abs(form.num.T) + np.abs(floors) * boxes.den_radius
        largest_tangent = np.abs(tangents) + (boxes.den_radius + boxes.den_error) * curvatures
        errors = excess_error * largest_tangent + largest_excess * boxes.den_error * curvatures
        allowance = 2 * errors.sum(axis=1) + form.rounding * (np.abs(floors).sum(axis=1) + abs(cutoff))
        return Quadratics(
            constant - allowance - cutoff,
            slope * half,
            product + product.transpose(0, 2, 1),
            *self._rows(boxes),
            *self._equality(boxes),
        )

    def _rows(self, boxes: Boxes) -> tuple[Array, Array]:
        rows, sizes = self.form.rows, np.abs(self.form.rows.T)
        sides = self.form.rounding * (boxes.upper @ sizes) - boxes.middle @ rows.T
        norms = boxes.half @ sizes + _TINY
        return rows * boxes.half[:, None] / norms[:, :, None], np.minimum(sides / norms, _FAR_SIDE)

    def _equality(self, boxes: Boxes) -> tuple[Array, Array, Array]:
        count, size = boxes.half.shape
        if not self.form.on_simplex:
            return np.zeros((count, 0, size)), np.zeros((count, 0)), np.zeros((count, 0))
        norms = np.sqrt(dot(boxes.half, boxes.half))[:, None] + _TINY
        levels = 1 - boxes.middle.sum(axis=1, keepdims=True)
        return (boxes.half / norms)[:, None], levels / norms, self.form.rounding / norms

    def _second_order_terms(self, nodes: Nodes, anchors: Array, tangent_at: Array) -> Array:
        """Each variable's share in the ratios' terms of second order."""
        form, half = self.form, (nodes["upper"] - nodes["lower"]) / 2
        ratios = (anchors @ form.num.T) / tangent_at
        slopes = form.num - ratios[:, :, None] * form.den
        curvatures = tangent_at**-2
        if form.on_simplex:
            # A part common to all variables does not vary on the simplex.
            shares = half / (half.sum(axis=1, keepdims=True) + _TINY)
            slopes -= times(slopes, shares)[:, :, None]
            stretches = np.abs(form.den - (shares @ form.den.T)[:, :, None])
        else:
            stretches = np.broadcast_to(np.abs(form.den), slopes.shape)
        np.abs(slopes, out=slopes)
        scores = transposed_times(slopes, curvatures * times(stretches, half))
        scores += transposed_times(stretches, curvatures * times(slopes, half))
        return half * (np.nan_to_num(scores) + _TINY)


def _trim(nodes: Nodes, room: Array, reduced_costs: Array) -> Array:
    """Cut off the values whose reduced cost alone uses up the room below the cutoff. Returns the shares kept."""
    lower, upper = nodes["lower"], nodes["upper"]
    kept = np.fmin(0.5 * room[:, None] / np.abs(reduced_costs), 1.0)
    cut = (upper - lower) * (1 - kept)
    upper -= cut * (reduced_costs > 0)
    lower += cut * (reduced_costs < 0)
    np.maximum(lower, upper, out=upper)
    return kept


def _bisected(nodes: Nodes, scores: Array) -> tuple[Nodes, Array]:
    """The children, and their scores."""
    places = np.arange(len(nodes)), scores.argmax(axis=1)
    middles = (nodes["lower"][places] + nodes["upper"][places]) / 2
    children = nodes.repeat(2)
    children["upper"][0::2][places] = middles
    children["lower"][1::2][places] = middles
    scores[places] /= 2
    return children, scores.repeat(2, axis=0)
