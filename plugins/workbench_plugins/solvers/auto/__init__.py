"""The default method, and the searches that it is made of."""

from typing import Any

from workbench import hookimpl
from workbench_plugins.solvers.auto.basins import BasinSearch
from workbench_plugins.solvers.auto.covariance import CovarianceAdaptation, SurrogateCma
from workbench_plugins.solvers.auto.denominators import DenominatorStarts
from workbench_plugins.solvers.auto.descent import ProjectedBfgs
from workbench_plugins.solvers.auto.growing import GrowingBox
from workbench_plugins.solvers.auto.hopping import PRESETS, Hopping
from workbench_plugins.solvers.auto.lshade import Lshade
from workbench_plugins.solvers.auto.method import Auto
from workbench_plugins.solvers.auto.portfolio import Portfolio
from workbench_plugins.solvers.auto.scans import CoordinateScan
from workbench_plugins.solvers.auto.trust_region import TrustRegion


@hookimpl
def workbench_methods() -> dict[str, Any]:
    return {
        "auto": Auto,
        "portfolio": Portfolio,
        "lshade": Lshade,
        "surrogate_cma": SurrogateCma,
        "trust_region": TrustRegion,
        "basin_search": BasinSearch,
        "coordinate_scan": CoordinateScan,
        "covariance_adaptation": CovarianceAdaptation,
        "growing_box": GrowingBox,
        "hopping": Hopping,
        **PRESETS,
        "denominator_starts": DenominatorStarts,
    }


@hookimpl
def workbench_local_searchers() -> dict[str, Any]:
    return {"projected_bfgs": ProjectedBfgs}
