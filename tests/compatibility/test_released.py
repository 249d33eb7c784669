"""Programs keep working: what each release exported and registered, and plugins written against it."""

import json
import runpy
import sys
from pathlib import Path

import pytest

import workbench
from support import run, write, write_plugin

HERE = Path(__file__).parent
RELEASES = {file.stem: json.loads(file.read_text()) for file in sorted((HERE / "releases").glob("*.json"))}
PLUGINS = {"released": HERE / "released_plugin.py", "released_later": HERE / "9a9fc50/plugin.py"}


@pytest.fixture(scope="module")
def today():
    """From a process of its own, which holds no name that another test has registered."""
    done = run(sys.executable, HERE / "surface.py")
    assert done.status == 0, done.err
    return done.json


def breaks(then, now):
    """What keeps a call that fitted the old parameters from meaning the same with the new."""
    by_name = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
    for place, (name, kind, default) in enumerate(then):
        if name not in by_name:
            yield f"{name} is gone"
            continue
        new_place, new_kind, new_default = by_name.pop(name)
        if new_kind != kind or (kind.startswith("POSITIONAL") and new_place != place):
            yield f"{name} is passed in another way"
        if default not in (None, new_default):
            yield f"{name} has the default {new_default}, not {default}"
    for name, (_, kind, default) in by_name.items():
        if default is None and not kind.startswith("VAR"):
            yield f"{name} is new and required"


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES)
def test_every_released_name_is_still_there(release, today):
    missing = {
        title: set(names) - set(today["names"].get(title, ())) for title, names in RELEASES[release]["names"].items()
    }
    assert {title: names for title, names in missing.items() if names} == {}


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_call_still_binds(release, today):
    now = today["signatures"]
    broken = {
        name: list(breaks(then, now[name])) if name in now else ["it is gone"]
        for name, then in RELEASES[release]["signatures"].items()
    }
    assert {name: causes for name, causes in broken.items() if causes} == {}


@pytest.mark.slow
def test_released_plugins_run_and_pass_the_conformance_suite():
    [site] = {write_plugin(name, file.read_text()) for name, file in PLUGINS.items()}
    tests = [f'test_{name} = conformance("{name}")\n' for name in PLUGINS]
    write("test_it.py", "from workbench.testing import conformance\n" + "".join(tests))
    checked = run(
        sys.executable, "-m", "pytest", "-q", "test_it.py", PYTHONPATH=site, PYTEST_DISABLE_PLUGIN_AUTOLOAD="1"
    )
    assert (checked.status, "skipped" in checked.out) == (0, False), checked.out
    words = ("method=released_either", "problem=released_bowl", "tracking=none", "format=json")
    result = run(sys.executable, "-m", "workbench", *words, PYTHONPATH=site).json
    assert (result["fun"], result["stats"]["restarts"]) == (pytest.approx(0, abs=1e-9), 8)


def test_what_the_later_plugin_proves_and_states_reaches_the_result():
    parts = runpy.run_path(str(PLUGINS["released_later"]))
    fit = workbench.minimize(workbench.SumOfSquares(lambda x: x - 0.25), [(0, 1)] * 2, method=parts["Fit"](), seed=0)
    assert (fit.fun, fit.bound) == (pytest.approx(0, abs=1e-12), -1e-9)
    zoomed = workbench.solve("camel", parts["Zoom"](), seed=0)
    assert zoomed.stats["inner"] == "ihr"
    stated = workbench.solve("camel", "ihr", stopping=parts["Confident"](), seed=0)
    assert (stated.stats["confidence"], stated.stats["within"], "Sure enough" in stated.message) == (0.5, 1, True)
