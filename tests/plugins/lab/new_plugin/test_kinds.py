import re
import runpy
import shlex
import tomllib
from pathlib import Path

import pytest

import workbench
from workbench.ext import plan_for
from workbench.registry import HOOKS
from workbench.testing import conformance

KINDS = ["sampler", "local_search", "schedule", "stopping", "problem", "reader", "tracker", "exporter", "command"]


@pytest.mark.slow
@pytest.mark.usefixtures("scratch_registry")
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_conforms_and_runs_as_its_readme_says(kind, cli):
    assert cli("new-plugin", "mine", f"kind={kind}").status == 0
    assert tomllib.loads(Path("mine/pyproject.toml").read_text())["project"]["entry-points"] == {
        "workbench": {"mine": "mine"}
    }
    module = runpy.run_path("mine/src/mine/__init__.py", run_name="__main__")
    for each, hook in HOOKS.items():
        for name, value in module.get(hook, dict)().items():
            workbench.register(each, name, value)
    test = conformance(**{kind: "mine"})
    for case in test.pytestmark[0].args[1]:
        test(*case.values)
    for study in module.get("workbench_studies", dict)().values():
        assert all(plan_for(method) for method in study["methods"])
    Path("cubic.mine").write_text("-2 2 0 -3 0 1")
    # Studies and sweeps take seconds to draw their reports.
    for line in re.findall("^workbench (?!study|-m)(.*)", Path("mine/README.md").read_text(), re.MULTILINE):
        quick = [] if kind == "command" else ["max_evals=50", *["tracking=none"] * (kind != "tracker")]
        done = cli(*shlex.split(line), *quick)
        assert done.status == 0, f"{line}: {done.err}"


@pytest.mark.parametrize(
    ("words", "cause"), [("mine kind=shedule", "Did you mean 'schedule'"), ("show kind=command", "taken")]
)
def test_a_refusal_writes_nothing(words, cause, cli):
    assert cause in cli("new-plugin", *words.split()).err
    assert not list(Path().iterdir())
