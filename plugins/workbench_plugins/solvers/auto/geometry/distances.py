"""Distances in a space that is about 1 wide."""

import numpy as np

from workbench import Array

# Ends this close are one minimum.
SAME_POINT = 1e-3


def squared_norms(rows: Array) -> Array:
    return np.vecdot(rows, rows)
