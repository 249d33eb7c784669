"""Hu, Watanabe, Ji and Shi: improving hit-and-run, with a line search, for sums of ratios."""

from pathlib import Path
from typing import Any

from workbench import hookimpl
from workbench_plugins.papers.hit_and_run.confidence import PasConfidence
from workbench_plugins.papers.hit_and_run.generators import sor_h, sor_s
from workbench_plugins.papers.hit_and_run.improving import Ihr, Ihrls, IhrlsMethod, IhrMethod
from workbench_plugins.papers.hit_and_run.pure_adaptive import PureAdaptiveSearch
from workbench_plugins.papers.hit_and_run.sampler import HitAndRun


def _dynamic(searcher: str, title: str) -> dict[str, Any]:
    return {
        "name": "multistart",
        "help": f"""Dynamic multistart {title}.

        Hu, Watanabe, Ji and Shi, An Improvement of the Stochastic Algorithm for Solving the
        Sum-of-Ratios Problem. The paper's theta is local_search.stopping.iterations. The cap on
        restarts is ours: in many dimensions formula (4) is never met.""",
        "local_search": {"name": searcher, "stopping": {"name": "iterations", "iterations": 200}},
        "stopping": ["pas_confidence", {"name": "iterations", "iterations": 200}],
    }


@hookimpl
def workbench_methods() -> dict[str, Any]:
    return {
        "ihr": IhrMethod,
        "ihrls": IhrlsMethod,
        "dmihr": _dynamic("ihr", "improving hit-and-run"),
        "dmihrls": _dynamic("ihrls", "improving hit-and-run with line search"),
        "pas": PureAdaptiveSearch,
    }


@hookimpl
def workbench_local_searchers() -> dict[str, Any]:
    return {"ihr": Ihr, "ihrls": Ihrls}


@hookimpl
def workbench_samplers() -> dict[str, Any]:
    return {"hit_and_run": HitAndRun}


@hookimpl
def workbench_stopping_rules() -> dict[str, Any]:
    return {"pas_confidence": PasConfidence}


@hookimpl
def workbench_problems() -> dict[str, Any]:
    files = {path.stem: path for path in (Path(__file__).parent / "problems").glob("*.yaml")}
    return files | {"sor_s": sor_s, "sor_h": sor_h}
