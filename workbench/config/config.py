"""A composed config, and the problem, the method and the settings that it stands for."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from workbench.config.descriptions import spelled_out_problem
from workbench.config.settings import Settings
from workbench.config.surroundings import surrounded_by
from workbench.engine.problems import find_problem, is_path
from workbench.engine.specs import Plan, plan
from workbench.errors import InputError
from workbench.model.problem import Problem
from workbench.records.identity import has_other_data
from workbench.records.stored_files import STORED, read_record, stored_problem
from workbench.registry import registry

NO_PROBLEM = "name a problem, as in problem=sor_ex1 or problem=my_problem.yaml. `workbench list problem` shows ours"


@dataclass(frozen=True)
class Config:
    """`labels` holds the groups' options that are files of the user's, and `file` is the primary config."""

    method: dict[str, Any]
    problem: dict[str, Any] | None
    values: dict[str, Any]
    labels: Mapping[str, str]
    file: Path | None

    @cached_property
    def settings(self) -> Settings:
        return Settings.of(self.values)

    def load_problem(self) -> Problem:
        if self.problem is None:
            # A slip in the method's name is told first.
            self.plan(None)
            raise InputError(NO_PROBLEM)
        is_stored = self.problem.get("name") == STORED
        folder = self.file and self.file.parent
        is_beside = folder and (is_stored or self._is_as_logged(folder))
        if folder and is_beside and (stored := stored_problem(folder, self.settings.allow_code)):
            return find_problem(
                stored, {key: self.problem[key] for key in self.problem if key != "name"} if is_stored else {}
            )
        if is_stored:
            raise InputError("the problem is stored with its run: keep the config beside the run's other files")
        problem = find_problem(
            _where_it_moved(self.problem) if self.file else self.problem, allow_code=self.settings.allow_code
        )
        problem.name = self.labels.get("problem", problem.name)
        problem.spec = problem.spec or self.problem
        if self.file and has_other_data(problem, self.file.read_text("utf-8", "replace")):
            warnings.warn(f"the problem's data differ from those that {self.file} was logged with", stacklevel=2)
        return problem

    def plan(self, problem: Problem | None) -> Plan:
        with surrounded_by(problem, asdict(self.settings)):
            ready = plan(self.method)
        return replace(ready, name=self.labels.get("method", ready.name))

    def spelled_out(self) -> dict[str, Any]:
        """Every key and option with its value, in names that need no config folder."""
        problem = self.problem and self.load_problem()
        spec = spelled_out_problem(problem) if problem else None
        return {"method": self.plan(problem or None).spec, "problem": spec, **asdict(self.settings)}

    def _is_as_logged(self, folder: Path) -> bool:
        """Whether this is a tracked run's problem, unchanged. Its file may have been edited since, or be gone."""
        name = self.problem and self.problem.get("name")
        if not isinstance(name, str) or name in registry().entries["problem"]:
            return False
        with suppress(OSError, ValueError, LookupError, TypeError):
            is_gone = not (is_path("problem", name) and Path(name).exists())
            return (is_gone or (folder / "problem.npz").exists()) and read_record(folder)["config"][
                "problem"
            ] == self.problem
        return False


def _where_it_moved(spec: dict[str, Any]) -> dict[str, Any]:
    """A logged config names its problem's file by the whole path, which a move of the folder outdates."""
    old = Path(name) if isinstance(name := spec.get("name"), str) else None
    if old is None or not old.is_absolute() or old.exists():
        return spec
    for start in range(1, len(old.parts)):
        if (new := Path(*old.parts[start:])).is_file():
            warnings.warn(f"{old} is gone, so {new} is read in its place", stacklevel=2)
            return spec | {"name": str(new)}
    return spec
