"""Crouzeix, Ferland and Nguyen: Dinkelbach-type methods for the largest of several ratios."""

from typing import Any

from workbench import hookimpl
from workbench_plugins.papers.dinkelbach.iteration import Dinkelbach
from workbench_plugins.papers.dinkelbach.problems import glfp, power_control, rational_fit
from workbench_plugins.papers.dinkelbach.rules import BracketWidth, SmallT

_PAPER = "Crouzeix, Ferland and Nguyen, Revisiting Dinkelbach-Type Algorithms for Generalized Fractional Programs"
_REBUILT = "A reconstruction: the paper compares with this interval method but does not state it"


def _variant(weights: str, parameter: str, summary: str, remark: str) -> dict[str, Any]:
    return {
        "name": "dinkelbach",
        "help": f"{summary}.\n\n{_PAPER}. {remark}.",
        "weights": weights,
        "parameter": parameter,
        "accelerated": False,
        "stopping": ["bracket", {"name": "iterations", "iterations": 1000}],
    }


@hookimpl
def workbench_methods() -> dict[str, Any]:
    aliases = {"maxmodm": "maxmod", "restmodm": "restmod", "newmodm": "newmod"}
    return {
        "dinkelbach": Dinkelbach,
        "max": _variant("one", "largest", "The multi-ratio Dinkelbach method, with equal weights", "Section 1"),
        "maxmod": _variant("denominators", "largest", "MAX with the denominators as weights", "Section 1"),
        "rest": _variant("one", "memory", "MAX with a memory of each ratio's least value", "Sections 2 and 3"),
        "restmod": _variant("denominators", "memory", "REST with the denominators as weights", "Sections 2 and 3"),
        "newmax": _variant("one", "newton", "MAX with Newton steps inside a bracket", _REBUILT),
        "newmod": _variant("denominators", "newton", "NEWMAX with the denominators as weights", _REBUILT),
    } | {alias: {"name": name, "help": f"The paper's other name for {name}."} for alias, name in aliases.items()}


@hookimpl
def workbench_stopping_rules() -> dict[str, Any]:
    return {"bracket": BracketWidth, "small_t": SmallT}


@hookimpl
def workbench_problems() -> dict[str, Any]:
    return {"glfp": glfp, "rational_fit": rational_fit, "power_control": power_control}
