"""The plain methods and parts: one descent, restarts and chains; box samplers, local searchers and stopping rules."""

from typing import Any

from workbench import hookimpl
from workbench_plugins.solvers.basics.chain import Chain
from workbench_plugins.solvers.basics.descent import ByProblem, Local
from workbench_plugins.solvers.basics.from_start import FromStart
from workbench_plugins.solvers.basics.linkage import Linkage
from workbench_plugins.solvers.basics.local import Lbfgsb, NelderMead, QuasiNewton, Slsqp
from workbench_plugins.solvers.basics.multistart import Multistart
from workbench_plugins.solvers.basics.rules import BetterShare, Iterations, Stall
from workbench_plugins.solvers.basics.samplers import LatinHypercube, Sobol, Uniform


@hookimpl
def workbench_methods() -> dict[str, Any]:
    return {"local": Local, "multistart": Multistart, "linkage": Linkage, "chain": Chain}


@hookimpl
def workbench_samplers() -> dict[str, Any]:
    return {"uniform": Uniform, "sobol": Sobol, "latin_hypercube": LatinHypercube}


@hookimpl
def workbench_local_searchers() -> dict[str, Any]:
    return {
        "nelder_mead": NelderMead,
        "lbfgsb": Lbfgsb,
        "slsqp": Slsqp,
        "quasi_newton": QuasiNewton,
        "by_problem": ByProblem,
        "from_start": FromStart,
    }


@hookimpl
def workbench_stopping_rules() -> dict[str, Any]:
    return {"iterations": Iterations, "stall": Stall, "better_share": BetterShare}
