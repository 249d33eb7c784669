"""Other libraries' solvers as methods, behind the same gate and counts as ours."""

from typing import Any

from workbench import hookimpl
from workbench_plugins.solvers.peers.compiled_peers import Arrde, BipopAcmaEs, Biteopt
from workbench_plugins.solvers.peers.extra_peers import BipopCmaEs, Bobyqa, Crs2, Mlsl
from workbench_plugins.solvers.peers.scip import Scip
from workbench_plugins.solvers.peers.scipy_peers import (
    Basinhopping,
    Cobyqa,
    DifferentialEvolution,
    Direct,
    DualAnnealing,
    Shgo,
)


@hookimpl
def workbench_methods() -> dict[str, Any]:
    return {
        "differential_evolution": DifferentialEvolution,
        "dual_annealing": DualAnnealing,
        "basinhopping": Basinhopping,
        "shgo": Shgo,
        "direct": Direct,
        "cobyqa": Cobyqa,
        "crs2": Crs2,
        "mlsl": Mlsl,
        "bobyqa": Bobyqa,
        "bipop_cma_es": BipopCmaEs,
        "biteopt": Biteopt,
        "arrde": Arrde,
        "bipop_acma_es": BipopAcmaEs,
        "scip": Scip,
    }
