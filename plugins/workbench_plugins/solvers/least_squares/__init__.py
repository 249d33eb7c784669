"""For sums of squares: a Gauss-Newton local searcher, and a global search that needs no starting guess."""

from typing import Any

from workbench import hookimpl
from workbench_plugins.solvers.least_squares.local import GaussNewton
from workbench_plugins.solvers.least_squares.method import GlobalFit


@hookimpl
def workbench_methods() -> dict[str, Any]:
    return {"global_fit": GlobalFit}


@hookimpl
def workbench_local_searchers() -> dict[str, Any]:
    return {"gauss_newton": GaussNewton}
