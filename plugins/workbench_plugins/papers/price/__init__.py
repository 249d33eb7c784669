"""Price's controlled random search, alone (IPA) and with a Newton local search (PALO)."""

from pathlib import Path
from typing import Any

from workbench import hookimpl
from workbench_plugins.papers.price.method import Price
from workbench_plugins.papers.price.newton import CurvilinearNewton
from workbench_plugins.papers.price.spread import Spread

_IPA = {
    "name": "palo",
    "help": """The improved Price algorithm: controlled random search that needs no derivatives.

    Brachetti et al., Journal of Global Optimization 10 (1997). It is palo with no local search. Their
    quadratic step is off, as in the PALO paper's tables; quadratic=true often saves evaluations.""",
    "local_search": "none",
}


@hookimpl
def workbench_methods() -> dict[str, Any]:
    return {"palo": Price, "ipa": _IPA}


@hookimpl
def workbench_local_searchers() -> dict[str, Any]:
    return {"curvilinear_newton": CurvilinearNewton}


@hookimpl
def workbench_stopping_rules() -> dict[str, Any]:
    return {"spread": Spread}


@hookimpl
def workbench_problems() -> dict[str, Any]:
    return {path.stem: path for path in (Path(__file__).parent / "problems").glob("*.yaml")}
