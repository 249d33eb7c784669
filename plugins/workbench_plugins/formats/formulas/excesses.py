"""A problem's nonlinear constraints as one CasADi function, for solvers that read structure."""

from collections.abc import Sequence
from typing import Any

import casadi
import numpy as np
from numpy.typing import NDArray

from workbench.ext import Constraint


def excesses(constraints: Sequence[Constraint], n: int) -> tuple[Any, NDArray[np.bool_]]:
    x = casadi.MX.sym("x", n)
    levels = casadi.vertcat(casadi.MX(0, 1), *(each.symbolic(x) for each in constraints))
    is_equality = np.concatenate([np.zeros(0, dtype=bool), *(each.lower == 0 for each in constraints)])
    # A formula has its limits inside, so its levels are its excesses.
    return casadi.Function("constraints", [x], [levels]).expand(), is_equality
