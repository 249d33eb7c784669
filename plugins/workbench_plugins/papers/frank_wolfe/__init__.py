"""El Mouatasim and Ettahiri: Frank-Wolfe, with stochastic perturbation."""

from pathlib import Path
from typing import Any

from workbench import hookimpl
from workbench_plugins.papers.frank_wolfe.descent import FrankWolfe, FrankWolfeMethod
from workbench_plugins.papers.frank_wolfe.perturbed import Spfw
from workbench_plugins.papers.frank_wolfe.schedules import Constant, Geometric, Logarithmic, Multiscale


@hookimpl
def workbench_methods() -> dict[str, Any]:
    return {"fw": FrankWolfeMethod, "spfw": Spfw}


@hookimpl
def workbench_local_searchers() -> dict[str, Any]:
    return {"frank_wolfe": FrankWolfe}


@hookimpl
def workbench_schedules() -> dict[str, Any]:
    return {"logarithmic": Logarithmic, "geometric": Geometric, "constant": Constant, "multiscale": Multiscale}


@hookimpl
def workbench_problems() -> dict[str, Any]:
    return {path.stem: path for path in (Path(__file__).parent / "problems").glob("*.yaml")}
