"""The manual's examples run, and its tables match the code."""

import re
import shlex
from importlib.metadata import entry_points

import pytest

import workbench
import workbench.ext
from support import ROOT, write
from workbench.config.settings import KEYS
from workbench.model import limits
from workbench.registry import HOOKS, registry
from workbench_plugins.formats.formulas import limits as formula_limits
from workbench_plugins.formats.formulas.operations import ELEMENTWISE
from workbench_plugins.formats.problem_files import problem_keys
from workbench_plugins.formats.tables import reading
from workbench_plugins.lab.study import design

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

# Members that only the host uses, and that no promise covers.
HOSTS_OWN = {"system", "membership", "frame", "close_frame", "worst_violation", "known_to_be_simplified"}


def text(name):
    return (ROOT / "docs" / name).read_text()


def first_column(page, heading):
    section = text(page).split(f"# {heading}\n")[1].split("\n##")[0]
    return {
        name
        for line in section.splitlines()
        if line.startswith("| `")
        for name in re.findall(r"`([\w-]+)", line.split("|")[1])
    }


@pytest.mark.slow
@pytest.mark.usefixtures("mlflow", "scratch_registry")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_examples_run_and_the_links_resolve(page, cli):
    namespace = {"__name__": "__main__"}
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE):
        if named := re.match(r"# (\S+\.(?:yaml|py))\n", block):
            write(named[1], block)
        elif language == "python":
            exec(block, namespace)
        for line in block.splitlines() if language == "sh" else ():
            words = shlex.split(line.removeprefix("python -m "), comments=True)
            if words[:2] == ["workbench", "reproduce"]:
                # CI runs every quick reproduction once, outside the tests.
                assert words[2] in ("all", *registry().names("study"))
            elif words[:1] == ["workbench"]:
                done = cli(*words[1:])
                assert done.status == 0, f"{line}: {done.err}"
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    ):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_reference_lists_every_built_in_name():
    built_in = {point.name for point in entry_points(group="workbench") if point.dist.name == "opt-workbench"}
    rows = [line.split("|") for line in text("reference.md").split("# Registered names\n")[1].splitlines()]
    listed = {
        (row[1].strip(" `"), row[2].strip(), name)
        for row in rows
        if len(row) > 3
        for name in re.findall(r"`([\w-]+)`", row[3])
    }
    entries = registry().entries
    assert listed == {
        (entry.plugin, kind, name)
        for kind in HOOKS
        for name, entry in entries[kind].items()
        if entry.plugin in built_in
    }


def test_the_tables_of_keys_commands_exports_and_hooks_are_whole():
    assert first_column("reference.md", "Keys") == set(KEYS)
    assert first_column("reference.md", "Commands") >= set(registry().names("command"))
    assert first_column("reference.md", "Python") == set(workbench.__all__)
    assert first_column("extensions.md", "`workbench.ext`") == set(workbench.ext.__all__)
    assert first_column("reference.md", "The result") == set(workbench.solve("camel", "ihr", max_evals=1))
    assert first_column("plugins.md", "Hooks") >= set(HOOKS.values())
    assert first_column("studies.md", "The study file") >= set(design.KEYS)
    assert first_column("problems.md", "A problem file") == set(problem_keys.KEYS)
    run = workbench.Run(workbench.load_problem("camel"))
    for heading, thing in (("The Run", run), ("The Polytope", run.polytope)):
        members = {name for name in dir(thing) if not name.startswith("_")}
        assert first_column("plugins.md", heading) == members - HOSTS_OWN


def test_the_limits_and_functions_are_stated():
    page = text("problems.md")
    for name, limit in (vars(limits) | vars(formula_limits) | {"TABLE_BYTES": reading.FILE_BYTES}).items():
        assert not name.isupper() or (f"{limit // 2**20} MB" if name.endswith("BYTES") else f"{limit:,}") in page
    assert all(re.search(rf"\b{name}\b", page) for name in ELEMENTWISE if not re.match(r"a(rc)?(sin|cos|tan)", name))
