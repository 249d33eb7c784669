"""The modules of earlier releases that have moved. Pickles name them, so each can still be imported."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_PAPERS = ("hit_and_run", "bayesian_stopping", "frank_wolfe", "price", "dinkelbach")
_SOLVERS = ("auto", "basics", "branch_and_bound", "constraints", "least_squares", "peers")
# A package takes its modules with it, but for those that are listed themselves.
_NEW_NAMES = {
    **{f"workbench_plugins.{name}": f"workbench_plugins.papers.{name}" for name in _PAPERS},
    **{f"workbench_plugins.{name}": f"workbench_plugins.solvers.{name}" for name in _SOLVERS},
    "workbench_plugins.suites": "workbench_plugins.lab.suites",
    "workbench.api.habits": "workbench.api.scipy_arguments",
    "workbench.engine.registry": "workbench.registry",
    "workbench.lab": "workbench_plugins.lab",
    "workbench.lab.calls": "workbench.calls",
    "workbench.lab.config": "workbench.config",
    "workbench.lab.records": "workbench.records",
    "workbench.lab.shipping": "workbench.records.pickling",
    "workbench.lab.study.conduct": "workbench_plugins.lab.study.running",
    "workbench.model.analysis": "workbench.model.geometry.analysis",
    "workbench.model.data": "workbench_plugins.formats.tables",
    "workbench.model.errors": "workbench.errors",
    "workbench.model.formula": "workbench_plugins.formats.formulas",
    "workbench.model.frames": "workbench.model.geometry.frames",
    "workbench.model.linear": "workbench.model.geometry.linear_programs",
    "workbench.model.membership": "workbench.model.geometry.membership",
    "workbench.model.objectives.curve": "workbench_plugins.formats.curve_fit.curve",
    "workbench.model.polytope": "workbench.model.geometry.polytope",
    "workbench.model.projection": "workbench.model.geometry.projection",
    "workbench.model.ratios": "workbench.model.objectives.ratios",
    "workbench.model.table": "workbench_plugins.formats.tables.table",
}


def _new_name(module: str) -> str | None:
    if module in _NEW_NAMES:
        return _NEW_NAMES[module]
    package, _, last = module.rpartition(".")
    moved = package and _new_name(package)
    return f"{moved}.{last}" if moved else None


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if _new_name(name) else None

    def exec_module(self, module: ModuleType) -> None:
        moved = import_module(str(_new_name(module.__name__)))
        vars(module).update({name: value for name, value in vars(moved).items() if not name.startswith("__")})


def forward_imports() -> None:
    # First, or the folder of compiled files that an upgrade leaves behind would pass for an empty package.
    sys.meta_path.insert(0, _Forwarder())
