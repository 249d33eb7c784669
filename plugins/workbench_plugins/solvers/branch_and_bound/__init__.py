"""Branch and bound: the proved optimum of a sum of linear ratios."""

from typing import Any

from workbench import hookimpl
from workbench_plugins.solvers.branch_and_bound.method import BranchAndBound


@hookimpl
def workbench_methods() -> dict[str, Any]:
    return {"branch_and_bound": BranchAndBound}
