"""What every reader, tracker, exporter and command must do. Each check works in an empty folder."""

import inspect
import json
import warnings
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pytest

from workbench import InputError, Problem, load_problem, solve, study
from workbench.ext import find, plain
from workbench_plugins.lab.conformance.cases import SETS, bowl

_STUDY = {"methods": ["ihr", "multistart"], "problems": [Problem(bowl, *SETS["box"])], "seeds": 2, "max_evals": 20}


@contextmanager
def _in_empty_folder() -> Iterator[None]:
    """The host turns a tracker's or an exporter's errors into warnings, which are errors again here."""
    with TemporaryDirectory() as folder, chdir(folder), warnings.catch_warnings():
        warnings.filterwarnings("error", module="workbench")
        yield


def claims_only_its_own(name: str) -> None:
    with _in_empty_folder():
        found, noise = find("reader", name), Path("noise.unheard_of")
        noise.write_bytes(bytes(range(256)))
        assert callable(found.read)
        for source in (None, 3.5, object(), {}, [], Path(), noise):
            assert not found.reads(source), f"it claims {source!r}"


def reads_its_examples(name: str) -> None:
    """`examples` is optional: files' names with their content."""
    with _in_empty_folder():
        found = find("reader", name)
        for file, content in getattr(found, "examples", {}).items():
            Path(file).write_bytes(content.encode() if isinstance(content, str) else content)
            assert found.reads(Path(file))
            first, again = (load_problem(Path(file)) for _ in range(2))
            assert first(first.polytope.center) == pytest.approx(again(first.polytope.center), nan_ok=True)
            with pytest.raises(InputError):
                load_problem(Path(file), no_such_parameter=1)


def logs_runs_and_leaves_them_alone(name: str) -> None:
    with _in_empty_folder():
        for problem in (Problem("x[0]^2", [(-1, 2)]), Problem(lambda x: float("nan"), [(-1, 2)])):
            logged, alone = (solve(problem, "ihr", seed=0, max_evals=5, tracking=each) for each in (name, "none"))
            assert json.dumps(plain(logged | {"run_id": None})) == json.dumps(plain(alone)), "it changed the result"


def logs_a_study(name: str) -> None:
    with _in_empty_folder():
        ids = [trial.run_id for trial in study(_STUDY, tracking=name).trials]
        assert len({each is None for each in ids}) == 1, "only some of the trials have an id"


def writes_only_into_its_folder(name: str) -> None:
    with _in_empty_folder():
        alone = study(_STUDY, tracking="none")
        before = set(Path.cwd().rglob("*"))
        result = study(_STUDY, tracking="none", export=name)
        folder = result.report.parent / name
        written = {path for path in set(Path.cwd().rglob("*")) - before if path.is_file()}
        assert written, "it wrote nothing"
        assert all(path.is_relative_to(folder) for path in written), "it wrote outside its folder"
        assert result.exports[name].exists()
        assert plain([result.trials, result.summary]) == plain([alone.trials, alone.summary]), "it changed the study"


def has_help_and_an_exit_status(name: str) -> None:
    with _in_empty_folder():
        function, status = find("command", name), None
        assert inspect.getdoc(function), "the docstring is the help"
        inspect.signature(function, follow_wrapped=False).bind([])
        # How it refuses the flag is its own business.
        with suppress(Exception, SystemExit):
            status = function(["--no-such-flag"])
        assert type(status) in (int, type(None)), f"it must return an exit status, not {status!r}"


CHECKS: dict[str, list[Callable[[Any], None]]] = {
    "reader": [claims_only_its_own, reads_its_examples],
    "tracker": [logs_runs_and_leaves_them_alone, logs_a_study],
    "exporter": [writes_only_into_its_folder],
    "command": [has_help_and_an_exit_status],
}
