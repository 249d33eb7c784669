"""Recognising a black box that is a quadratic, whose gradients then cost no calls."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from workbench import Array

_AGREEMENT = 1e-8


@dataclass(frozen=True)
class Quadratic:
    center: Array
    level: float
    slope: Array
    hessian: Array
    tolerance: float

    def gradient(self, u: Array, value: float) -> Array | None:
        """The gradient at u, or None if the objective's `value` there is not the quadratic's."""
        offset = u - self.center
        gradient = self.slope + self.hessian.dot(offset)
        return gradient if abs(self.level + offset.dot(self.slope + gradient) / 2 - value) <= self.tolerance else None


class _Space(Protocol):
    center: Array

    def values(self, points: Array) -> Array: ...

    def sample(self, size: int) -> Array: ...

    def extent(self, u: Array, axis: int) -> tuple[float, float]: ...


def recognised(space: _Space) -> Quadratic | None:
    """The quadratic through points around the centre, if four values on a random line lie on a parabola."""
    ends = space.sample(2)
    line = space.values(ends[0] + np.linspace(0, 1, 4)[:, None] * (ends[1] - ends[0]))
    if not np.abs(line).max() < 1e100 or not abs(np.diff(line, 3)[0]) < _AGREEMENT * np.ptp(line):
        return None
    center, level = space.center, float(space.values(space.center[None])[0])
    reach = 0.9 * np.abs([np.subtract(space.extent(center, i), center[i]) for i in range(len(center))]).min(axis=1)
    axes = np.diag(reach)
    ahead, back = space.values(center + axes), space.values(center - axes)
    between = [space.values(center + (axes[i] + axes[:i]) / 2) for i in range(len(axes))]
    if not np.abs(np.concatenate([[level], ahead, back, *between])).max() < 1e100:
        return None
    slope, bend = (ahead - back) / 2, ahead + back - 2 * level
    alone, hessian = slope / 2 + bend / 8, np.diag(bend)
    for i, row in enumerate(between):
        hessian[i, :i] = hessian[:i, i] = 4 * (row - level - alone[i] - alone[:i])
    tolerance = _AGREEMENT * float(np.ptp([*line, *ahead]))
    return Quadratic(center, level, slope / reach, hessian / np.outer(reach, reach), tolerance)
