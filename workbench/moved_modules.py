"""The modules of earlier releases that have moved. Pickles name them, so each can still be imported."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_NEW_NAMES = {
    "workbench.model.analysis": "workbench.model.geometry.analysis",
    "workbench.model.frames": "workbench.model.geometry.frames",
    "workbench.model.linear": "workbench.model.geometry.linear_programs",
    "workbench.model.membership": "workbench.model.geometry.membership",
    "workbench.model.polytope": "workbench.model.geometry.polytope",
    "workbench.model.projection": "workbench.model.geometry.projection",
    "workbench.model.ratios": "workbench.model.objectives.ratios",
    "workbench.model.table": "workbench.model.data.table",
    "workbench.lab.shipping": "workbench.lab.records.pickling",
    "workbench.lab.study.conduct": "workbench.lab.study.running",
}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _NEW_NAMES else None

    def exec_module(self, module: ModuleType) -> None:
        moved = import_module(_NEW_NAMES[module.__name__])
        vars(module).update({name: value for name, value in vars(moved).items() if not name.startswith("__")})


def forward_imports() -> None:
    sys.meta_path.append(_Forwarder())
