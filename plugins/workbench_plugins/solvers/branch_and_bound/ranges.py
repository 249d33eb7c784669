"""What the variables, the denominators and the ratios can be on each of a batch of boxes."""

import numpy as np

from workbench import Array
from workbench_plugins.solvers.branch_and_bound.form import Form
from workbench_plugins.solvers.branch_and_bound.tree import Nodes

_DINKELBACH_STEPS = 2
_TINY = 1e-300


class Boxes:
    """Boxes in a form's y, cut by the simplex if it has one. Each attribute has a row for each box."""

    def __init__(self, form: Form, lower: Array, upper: Array):
        self._form = form
        self.lower, self.upper = lower.copy(), upper.copy()
        self.middle, self.half = (lower + upper) / 2, (upper - lower) / 2
        self.centre = self.moved_inside(self.middle)
        self.num_middle, self.den_middle = self.middle @ form.num.T, self.middle @ form.den.T
        # On the simplex, rounding in one entry passes to the others.
        sizes = np.ones_like(upper) if form.on_simplex else self.upper
        self.num_error, self.den_error = sizes @ form.num_error.T, sizes @ form.den_error.T
        self.den_radius = self.half @ np.abs(form.den.T)
        low, high = self.den_middle - self.den_radius, self.den_middle + self.den_radius
        if form.on_simplex:
            corner, rest = lower @ form.den.T, 1 - lower.sum(axis=1, keepdims=True)
            low = np.maximum(low, corner + rest * form.den.min(axis=1))
            high = np.minimum(high, corner + rest * form.den.max(axis=1))
        self.den_low = np.maximum(low - self.den_error, form.den_floor)
        self.den_high = np.maximum(high + self.den_error, self.den_low)

    def moved_inside(self, points: Array) -> Array:
        points = np.clip(points, self.lower, self.upper)
        if not self._form.on_simplex:
            return points
        missing = 1 - points.sum(axis=1, keepdims=True)
        room = np.where(missing > 0, self.upper - points, points - self.lower)
        return points + room * np.clip(missing / (room.sum(axis=1, keepdims=True) + _TINY), -1.0, 1.0)

    def terms_at_minima(self, levels: Array) -> tuple[Array, Array]:
        """Each ratio's numerator and denominator where numerator - level * denominator is least."""
        form = self._form
        costs = form.num - levels[:, :, None] * form.den
        if not form.on_simplex:
            moves = np.copysign(self.half[:, None], costs, out=costs)
            return (
                self.num_middle - np.einsum("bqk,qk->bq", moves, form.num),
                self.den_middle - np.einsum("bqk,qk->bq", moves, form.den),
            )
        # A continuous knapsack: the cheapest variables rise first, until the entries sum to 1.
        order = np.argsort(costs, axis=2)
        widths = (2 * self.half).take(order + form.size * np.arange(len(levels))[:, None, None])
        before = widths @ np.triu(np.ones((form.size, form.size)), 1)
        rest = 1 - self.lower.sum(axis=1)
        rises = np.minimum(np.maximum(rest[:, None, None] - before, 0.0), widths)
        order += form.size * np.arange(form.count)[:, None]
        return (
            self.lower @ form.num.T + np.einsum("bqk,bqk->bq", rises, form.num.take(order)),
            self.lower @ form.den.T + np.einsum("bqk,bqk->bq", rises, form.den.take(order)),
        )


def raise_ratio_floors(boxes: Boxes, floors: Array, guesses: Array) -> None:
    """Improve both arrays in place, by steps of Dinkelbach's method. Each step gives a bound, converged or not."""
    for _ in range(_DINKELBACH_STEPS):
        numerators, denominators = boxes.terms_at_minima(guesses)
        least = numerators - guesses * denominators
        safe = least - 2 * (boxes.num_error + np.abs(guesses) * boxes.den_error)
        np.fmax(floors, guesses + safe / np.where(safe < 0, boxes.den_low, boxes.den_high), out=floors)
        np.fmax(floors, guesses + least / np.maximum(denominators, boxes.den_low), out=guesses)


def shrunk_by_rows(form: Form, nodes: Nodes) -> Nodes:
    """The nodes that interval arithmetic on each row does not show to be empty, with the boxes that it leaves."""
    rows, sides = form.rows, np.zeros(len(form.rows))
    if form.on_simplex:
        rows = np.vstack([rows, np.ones(form.size), -np.ones(form.size)])
        sides = np.append(sides, [1.0, -1.0])
    if not len(rows):
        return nodes
    rising, falling = np.maximum(rows, 0.0), np.abs(np.minimum(rows, 0.0))
    lower, upper = nodes["lower"], nodes["upper"]
    slack = sides - lower @ rising.T + upper @ falling.T
    slack += form.rounding * (upper @ np.abs(rows.T) + np.abs(sides)) + _TINY
    highest = lower + (slack[:, :, None] / rising).min(axis=1)
    lowest = upper - (slack[:, :, None] / falling).min(axis=1)
    np.minimum(upper, highest, out=upper)
    np.maximum(lower, lowest, out=lower)
    return nodes[(slack > 0).all(axis=1) & (lower <= upper).all(axis=1)]
