"""Nonlinear constraints and integers: local searchers, global searches, and wrappers for any method."""

from pathlib import Path
from typing import Any

from workbench import hookimpl
from workbench_plugins.solvers.constraints.integer_search import IntegerSearch
from workbench_plugins.solvers.constraints.ipopt import Ipopt
from workbench_plugins.solvers.constraints.lagrangian import AugmentedLagrangian
from workbench_plugins.solvers.constraints.rounding import Rounding
from workbench_plugins.solvers.constraints.search import ConstrainedSearch
from workbench_plugins.solvers.constraints.sqp import Sqp


@hookimpl
def workbench_methods() -> dict[str, Any]:
    return {
        "augmented_lagrangian": AugmentedLagrangian,
        "constrained_search": ConstrainedSearch,
        "integer_search": IntegerSearch,
        "rounding": Rounding,
    }


@hookimpl
def workbench_local_searchers() -> dict[str, Any]:
    return {"sqp": Sqp, "ipopt": Ipopt}


@hookimpl
def workbench_problems() -> dict[str, Any]:
    return {path.stem: path for path in sorted((Path(__file__).parent / "problems").glob("*.yaml"))}
