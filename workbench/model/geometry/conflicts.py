"""Why a feasible set is empty, in the names that the user gave its rows and variables."""

import numpy as np
from numpy.typing import NDArray

from workbench.errors import InputError, SearchError
from workbench.model.arrays import dense
from workbench.model.geometry import analysis
from workbench.model.geometry.analysis import System
from workbench.model.geometry.frames import Frames
from workbench.model.geometry.labels import Labels

_MOST_NAMED = 10


def refuse_impossible_rows(system: System, labels: Labels) -> None:
    """Those that the bounds alone rule out, which takes no linear program."""
    first = analysis.impossible_rows(system)[:1]
    if len(first):
        raise _error(labels, first, np.flatnonzero(dense(system.ranged_rows()[0][first])))


def conflict_error(frames: Frames, labels: Labels) -> InputError:
    """For a set that a linear program has found empty."""
    try:
        rows, variables = analysis.conflict(frames.near.system)
    except SearchError:
        rows, variables = analysis.conflict(frames.wide.system)
    return _error(labels, rows, variables)


def _error(labels: Labels, rows: NDArray[np.intp], variables: NDArray[np.intp]) -> InputError:
    names = [labels.row(i) for i in rows] + [labels.bounds(j) for j in variables.tolist()]
    if len(names) > _MOST_NAMED:
        names = [*names[:_MOST_NAMED], f"and {len(names) - _MOST_NAMED} more"]
    listed = "; ".join(names) or "the constraints"
    return InputError(f"the feasible set is empty. These cannot hold together: {listed}")
