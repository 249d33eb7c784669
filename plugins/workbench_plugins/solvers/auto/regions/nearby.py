"""Descents in boxes that suit their start, whatever the bounds are.

A descent takes its steps and differences from the size of its box. In one that is far too wide it leaps onto a
plateau, or stalls in a narrow valley, and takes either for a minimum.
"""

from collections.abc import Generator, Iterator

import numpy as np

from workbench import Array, Run, SearchError, Step
from workbench_plugins.solvers.auto.descent import Descent
from workbench_plugins.solvers.auto.geometry.space import space_of

_FIRST_STEP = 0.1
# A descent ends on a side that holds it back, to this share of the radius. That side then moves out by this factor.
_ON_A_SIDE, _GROWTH = 1e-3, 10.0
_MOST_BOXES = 12
# Each closer look has this share of the last one's radius. There are this many, and more while a radius is above 1.
_CLOSER, _LOOKS = 1e-3, 2
# A double resolves no smaller box, or polytope, relative to its distance from zero.
_FINEST_BOX, _FINEST_POLYTOPE = 1e-8, 1e-5
# A gain is worth a still closer look if it is this share of the value, and this many times the noise.
_CLEAR_GAIN, _NOISE_LEVELS = 1e-9, 10
# A variable's own unit is worth a descent if it is below this share of the width searched.
_SMALL = 1e-2


def from_the_start(run: Run, start: Array, widths: Array) -> Iterator[Step]:
    """Descents in the start's own units. If it has far to go, all the variables may have, or only some."""
    for grows_evenly in (False, True):
        # These views have best points of their own, so each descent is finished even if it is not the best.
        apart = run.view(bounds=(run.polytope.lower, run.polytope.upper), x0=start)
        radii = yield from in_own_units(apart, start, widths, grows_evenly)
        if radii is None or (radii <= _GROWTH * _own_units(start)).all():
            return
        yield from closer_looks(apart, radii)


def in_own_units(run: Run, x: Array, widths: Array, grows_evenly: bool = False) -> Generator[Step, None, Array | None]:
    """A descent that measures each variable by its size, and its last box's radii. None if the `widths` are as good."""
    units = _own_units(x)
    if not (units < _SMALL * widths).any():
        return None
    return (yield from _descent(run, x, np.minimum(units, widths), False, grows_evenly))


def closer_looks(run: Run, widths: Array) -> Iterator[Step]:
    """Descents from the best point in ever smaller boxes, while those gain or are still large."""
    radii, looks_left = widths, _LOOKS
    while looks_left and (x := run.best_x) is not None and (radii > finest_radii(run, x)).any():
        radii, before = _CLOSER * radii, run.best_value
        yield from _descent(run, x, radii, central=not (run.has_gradient or run.noise(before)))
        if radii.max() <= 1:
            looks_left = looks_left - 1 if has_gained(run, before) else 0


def has_gained(run: Run, before: float) -> bool:
    best = run.best_value
    return before - best > max(_CLEAR_GAIN * abs(best), _NOISE_LEVELS * run.noise(best))


def _descent(
    run: Run, x: Array, radii: Array, central: bool, grows_evenly: bool = False
) -> Generator[Step, None, Array]:
    """The box moves along with the descent, and grows where it held that back. Returns its last radii."""
    for _ in range(_MOST_BOXES):
        radii = np.maximum(radii, finest_radii(run, x))
        space = space_of(run.view(bounds=(x - radii, x + radii), x0=x))
        if not space.dimension:
            break
        u = space.locate(x)
        descent = Descent(space, u, space.value(u), _FIRST_STEP, central=central, is_patient=run.polytope.is_vast)
        if descent.value == np.inf:
            break
        try:
            descent.finish()
        except SearchError:
            # The gradient is not finite here, as at the edge of the function's domain.
            break
        start, x = x, space.point(descent.u)
        yield Step(x, descent.value)
        is_held = np.abs(x - start) > (1 - _ON_A_SIDE) * radii
        if not is_held.any():
            break
        radii = np.where(is_held | grows_evenly, _GROWTH * radii, radii)
    return radii


def _own_units(x: Array) -> Array:
    return np.where(x == 0, 1.0, np.abs(x))


def finest_radii(run: Run, x: Array) -> Array:
    return (_FINEST_BOX if run.polytope.is_box else _FINEST_POLYTOPE) * np.abs(x)
