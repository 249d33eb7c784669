"""Step lengths along a feasible segment. Each search leaves its answer in the `Line` it is given."""

import math
from collections.abc import Callable

import numpy as np
from scipy import optimize

from workbench import Array, Run

# The default of MATLAB's fminbnd, with which the paper's Frank-Wolfe column comes out.
_LOOSE, _TIGHT = 1e-4, 1e-10
_ARMIJO = 1e-4
_GRID, _REFINED = 64, 3
_ROUNDING = float(np.finfo(float).eps)


class Line:
    """The objective on x + t * direction for t in [0, 1], with the best `step` so far and its `value`.

    `fall` is the decrease that the slope at x predicts for t = 1.
    """

    def __init__(self, run: Run, x: Array, value: float, direction: Array, fall: float = 0.0):
        self.run, self.x, self.direction = run, x, direction
        self.at_start, self.fall = value, fall
        self.step, self.value = 0.0, value

    def point(self, t: float | Array) -> Array:
        polytope = self.run.polytope
        return np.minimum(np.maximum(self.x + t * self.direction, polytope.lower), polytope.upper)

    def __call__(self, t: float) -> float:
        return self.offer(t, self.run.value(self.point(t)))

    def offer(self, t: float, value: float) -> float:
        if value < self.value:
            self.step, self.value = float(t), value
        return value

    def suffices(self, t: float, value: float) -> bool:
        """Armijo's condition."""
        return value < self.at_start and self.at_start - value >= _ARMIJO * t * self.fall

    def parabola(self, t: float, value: float) -> float:
        """Where the parabola with the start's value and slope, and this value at t, is least."""
        excess = value - self.at_start + t * self.fall
        return t * t * self.fall / (2 * excess) if excess > 0 else math.inf

    def refine(self, low: float, high: float, tolerance: float) -> tuple[float, float]:
        """Brent's method. It evaluates neither end, and may settle in any valley between them."""
        # An infinite value spoils a parabola, whereupon the method takes a golden section.
        with np.errstate(invalid="ignore", over="ignore"):
            found = optimize.minimize_scalar(self, bounds=(low, high), method="bounded", options={"xatol": tolerance})
        return float(found.x), float(found.fun)


def brent(line: Line) -> None:
    """Take Brent's step even if it climbs."""
    step, value = line.refine(0.0, 1.0, _LOOSE)
    if value < math.inf:
        line.step, line.value = step, value


def armijo(line: Line) -> None:
    """Back off from the full step, by parabolas, until the decrease suffices or is lost in rounding."""
    t = 1.0
    while not line.suffices(t, value := line(t)):
        if t * line.fall <= _ROUNDING * abs(line.at_start) or t < _ROUNDING:
            return
        t = min(max(line.parabola(t, value), t / 10), t / 2)


def guarded(line: Line) -> None:
    """The best of the full step, a parabola's, Brent's and Armijo's, tried until one is good enough."""
    guess = line.parabola(1.0, line(1.0))
    if guess > 1:
        return
    # On a quadratic the parabola is exact, and two evaluations do.
    promised = guess * line.fall / 2
    if guess > 0 and abs(line.at_start - line(guess) - promised) <= _LOOSE * promised:
        return
    line.refine(0.0, 1.0, max(_LOOSE * guess, _TIGHT))
    if not line.suffices(line.step, line.value):
        armijo(line)


def scan(line: Line) -> None:
    """Evaluate a grid as one batch, and refine its lowest valleys."""
    grid = np.linspace(0.0, 1.0, _GRID + 1)
    values = np.append(line.at_start, line.run.values(line.point(grid[1:, None])))
    line.offer(grid[values.argmin()], float(values.min()))
    walled = np.pad(values, 1, constant_values=np.inf)
    valleys = np.flatnonzero((values < walled[:-2]) & (values <= walled[2:]))
    for i in valleys[values[valleys].argsort(kind="stable")[:_REFINED]]:
        line.refine(grid[max(i - 1, 0)], grid[min(i + 1, _GRID)], _TIGHT)
    if not line.suffices(line.step, line.value):
        armijo(line)


SEARCHES: dict[str, Callable[[Line], None]] = {"guarded": guarded, "brent": brent, "global": scan, "armijo": armijo}
