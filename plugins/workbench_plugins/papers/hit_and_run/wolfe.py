"""The strong Wolfe line search with zoom, on a bounded chord (Section 2.2 of Hu et al.).

Corrected against the print: zoom tests the sign of phi' (hi - lo), without an absolute value, and
always moves lo to the trial; it returns lo when it runs out; its bisections are counted in log2.
"""

from collections.abc import Callable
from dataclasses import dataclass

Curve = Callable[[float], float]


@dataclass(frozen=True)
class WolfeSearch:
    """Searches phi, whose derivative is `slope`, from phi(0) = `start` with slope `descent` < 0."""

    phi: Curve
    slope: Curve
    start: float
    descent: float
    c1: float
    c2: float
    halvings: int

    def search(self, first: float, longest: float) -> tuple[float, float]:
        """A step and its value. Trials begin at `first` and halve the gap to `longest`."""
        previous, previous_value, step = 0.0, self.start, first
        for _ in range(self.halvings):
            value = self.phi(step)
            if not self._sufficient(step, value) or value >= previous_value:
                return self.zoom(previous, previous_value, step)
            slope = self.slope(step)
            # A chord need not hold a Wolfe point, so its end is accepted while phi still falls.
            if self._flat(slope) or (step == longest and slope < 0):
                return step, value
            if slope >= 0:
                return self.zoom(step, value, previous)
            previous, previous_value, step = step, value, (step + longest) / 2
        return previous, previous_value

    def zoom(self, low: float, low_value: float, high: float) -> tuple[float, float]:
        for _ in range(self.halvings):
            step = (low + high) / 2
            value = self.phi(step)
            if not self._sufficient(step, value) or value >= low_value:
                high = step
                continue
            slope = self.slope(step)
            if self._flat(slope):
                return step, value
            if slope * (high - low) >= 0:
                high = low
            low, low_value = step, value
        return low, low_value

    def _sufficient(self, step: float, value: float) -> bool:
        return value <= self.start + self.c1 * step * self.descent

    def _flat(self, slope: float) -> bool:
        return abs(slope) <= -self.c2 * self.descent
