"""What the host does for a reader that has only `reads` and `read`."""

import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml

import workbench
from support import run, write, write_plugin
from workbench import InputError, Problem, load_problem

pytestmark = pytest.mark.usefixtures("scratch_registry")
DEFINITION = "variables: {a: [0, 2]}\nMinimise: a + 1"


def is_bowl(source):
    return isinstance(source, complex) or (isinstance(source, Path) and source.suffix == ".bowl")


def read_bowl(source, parameters):
    assert parameters.keys() <= {"floor"}
    centre = source.real if isinstance(source, complex) else float(source.read_text())
    return Problem(f"(x[0] - {centre})^2 + {parameters.get('floor', 0)}", [(-5, 5)])


def add_reader(read=read_bowl, reads=is_bowl):
    workbench.register("reader", "bowls", SimpleNamespace(reads=reads, read=read))
    return write("deep.bowl", "3")


def test_a_file_gets_a_name_a_spec_and_the_common_parameters():
    add_reader()
    problem = load_problem("deep.bowl", floor=2, x0=[1], black_box=True, defined_everywhere=True)
    for each in (problem, load_problem(problem.spec)):
        assert (each.name, each([4]), each.x0, each.black_box, each.defined_everywhere) == ("deep", 3, [1], True, True)


def test_objects_and_registered_files_are_read(cli):
    workbench.register("problem", "deep", add_reader().absolute())
    assert workbench.solve(2 + 0j, seed=0).x == pytest.approx([2], abs=1e-6)
    assert load_problem("deep", floor=1)([3]) == 1
    assert cli("problem=deep", "tracking=none", "format=json").json["x"] == pytest.approx([3], abs=1e-6)


def test_the_printed_config_runs_again(cli):
    path = add_reader()
    printed = cli("problem=deep.bowl", "problem.floor=7", "tracking=none", "--cfg", "job").out
    assert yaml.safe_load(printed)["problem"] == {"name": str(path.absolute()), "floor": 7}
    write("conf/again.yaml", printed)
    assert cli("-cd", "conf", "-cn", "again", "format=json").json["fun"] == pytest.approx(7)


@pytest.mark.slow
def test_a_study_reads_it():
    add_reader()
    design = {"methods": ["multistart"], "problems": [{"name": "deep.bowl", "floor": 4}], "seeds": 1, "max_evals": 50}
    assert workbench.study(design, tracking="none").trials[0]["fun"] == pytest.approx(4)


def test_a_problem_that_the_reader_keeps_is_not_changed():
    camel = load_problem("camel")
    add_reader(lambda source, parameters: camel)
    assert load_problem("deep.bowl", black_box=True).spec["name"].endswith("deep.bowl")
    assert camel.spec == {"name": "camel"} and not camel.black_box


def test_allow_code_reaches_a_reader_that_names_it():
    add_reader(lambda source, parameters, allow_code=None: Problem(f"x[0] + {allow_code:d}", [(0, 1)]))
    assert [load_problem("deep.bowl", allow_code=flag)([0]) for flag in (False, True)] == [0, 1]


@pytest.mark.parametrize(
    "read, source, cause",
    [
        (read_bowl, "gone.bowl", "gone.bowl: cannot be read: No such file"),
        (read_bowl, "other.cup", "other.cup: .*no reader reads it.* bowls, .*problem_files"),
        (read_bowl, object(), "no reader reads it"),
        (lambda *_: 1 / 0, "deep.bowl", "deep.bowl: the reader 'bowls' met ZeroDivisionError.*test_readers.py"),
        (lambda *_: None, "deep.bowl", "deep.bowl: the reader 'bowls' must return a Problem, not None"),
        (lambda *_: Problem("y", [(0, 1)]), "deep.bowl", "deep.bowl: minimize: unknown name 'y'"),
    ],
)
def test_a_failure_names_the_file_and_the_cause(read, source, cause):
    add_reader(read)
    write("other.cup", "3")
    with pytest.raises(InputError, match=cause):
        load_problem(source)


def test_a_reader_that_trips_over_a_source_leaves_it_to_the_others():
    add_reader(reads=lambda source: source.suffix == ".bowl")
    with pytest.warns(UserWarning, match="'bowls' is skipped"):
        assert load_problem(yaml.safe_load(DEFINITION))([1]) == 2


@pytest.mark.parametrize("name", ["plant", "plant.txt", "plant.YML"])
def test_a_problem_file_may_have_any_suffix(name):
    write(name, DEFINITION.encode("utf-16"))
    assert load_problem(name)([1]) == 2


EARLY = """
import workbench
FIRST = workbench.Problem("(a - c.v)^2", {"a": (0, 3)}, parameters={"c": {"v": 2}})
DEFINITION = {"n": 1, "lower": "-pi", "x0": [0], "minimize": "x[0] + 1"}

@workbench.hookimpl
def workbench_problems():
    return {"first": FIRST, "second": workbench.load_problem(DEFINITION)}
"""


@pytest.mark.slow
@pytest.mark.parametrize("start", ["import workbench", "import early, workbench"])
def test_a_plugin_may_make_problems_before_the_names_are_gathered(start):
    script = f"{start}; print([workbench.load_problem(name)([0]) for name in ('first', 'second')])"
    done = run(sys.executable, "-c", script, PYTHONPATH=write_plugin("early", EARLY))
    assert (done.out, done.err) == ("[4.0, 1.0]\n", "")
