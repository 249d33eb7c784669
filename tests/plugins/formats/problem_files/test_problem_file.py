import contextlib
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import write
from workbench import InputError, load_problem, solve
from workbench_plugins.formats.tables import reading as tables
from workbench_plugins.formats.tables.matching import Matcher

CLEAN = """\
variables: {größe: [0, 5], no: [1e-3, inf]}
parameters: {k: 2}
minimize: -größe + k*größe*no
subject_to:
  - -6*größe + 8*no <= 3
x0: {größe: 1, no: 0.5}
"""


def read_table(path, variables=None, vector=False):
    return Matcher(variables).matched(tables.read_table(path, variables, vector=vector)).matrix()


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("minimize", "Minimise").replace("subject_to", "Subject To").replace("x0", "X0"),
        CLEAN.replace("-6*", "−6×").replace("<=", "≤").replace("k*", "k·").replace("1e-3", "1e−3").replace("inf", "∞"),
        CLEAN.replace("inf", "null").replace("1e-3", "10^-3"),
    ],
)
def test_a_file_means_the_same_however_it_is_saved(content):
    problem = load_problem(write("p.yaml", content))
    polytope = problem.polytope
    assert (problem.variables, problem([2, 3]), problem.x0.tolist()) == (["größe", "no"], 10, [1, 0.5])
    assert [*polytope.lower, *polytope.upper, *polytope.A_ub[0], *polytope.b_ub] == [0, 0.001, 5, np.inf, -6, 8, 3]


@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2\n3,40\n",
        "\ufeffa;b\r\n1,5;−2\r\n;\r\n3;4e1\r\n",
        "Costs, by plant\n\na\tb\n1.5\t-2\n3\t40",
        "sep=|\n1.5|-2|\n3|40|\n",
        '"1,5","-2"\n"3","40"\n',
        "  1.5   -2\n# note\n 3 40 \n",
        "plant,a,b\nnorth,1.5,-2\nsouth,3,40\n",
        ",0,1\n0,1.5,-2\n1,3,40\n",
        ",a,b\n0,1.5,-2\n1,3,40\n",
        "b,a\n-2,1.5\n40,3\n",
        "B,A\nkg,kg\n-2,1.5\n40,3\n",
        "b,3,40\na,1.5,-2\n",
    ],
)
def test_a_table_means_the_same_however_it_is_saved(text):
    assert read_table(write("t.csv", text), ["a", "b"]).tolist() == [[1.5, -2], [3, 40]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,x\n3,4\n", "row 1, column 2: 'x' is not a number"),
        ("1,2,3\n\n4,,6\n", "row 3, column 2: the cell is empty"),
        ("1,2\n3,4,5\n", "row 2 has 3 entries"),
        ("1,5;1.234\n", "'1.234' is ambiguous"),
        ('"1,234",5\n', "'1,234' is ambiguous"),
        ("#DIV/0!,2\n3,4\n", "row 1, column 1: '#DIV/0!' is not a number"),
        ("cost\nn/a\n2\n", "row 2, column 1: 'n/a' is not a number"),
        ("1,5\n2\n", "If its commas are decimal marks"),
        ("$1200\n950\n", "'$1200' is not a number"),
        ('"1,200"\n950\n', "ambiguous"),
        ("a,b\n", "holds no numbers"),
    ],
)
def test_a_doubtful_table_is_refused(text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read_table(write("t.csv", text))


@pytest.mark.parametrize("text", ["1,5\n−2\n", "Limits, for 2026\n1.5\n-2", "b\n1,50\n-2,00", "1,5;-2", "１．５\n-2"])
def test_a_vector_means_the_same_however_it_is_saved(text):
    assert read_table(write("t.csv", text), vector=True).tolist() == [1.5, -2]


def test_data_lies_beside_the_file_and_parameters_can_be_overridden():
    write("in/c.csv", "cost\n1\n2\n")
    np.save("in/A.npy", [[1, 1]])
    write("other.csv", "5,7")
    text = "n: 2\nlower: 0\nparameters: {c: c.csv, k: 1}\nmaximize: k * c @ x\nA_ub: A.npy\nb_ub: 3\noptimum: 6"
    path = write("in/p.yaml", text)
    assert (solve(path, "multistart", seed=0).fun, load_problem(path).optimum) == (pytest.approx(6), 6)
    changed = load_problem(path, k=2, c="other.csv")
    assert (changed([1, 1]), changed.optimum) == (24, None)


def test_n_can_be_overridden_and_an_optimum_follows_it():
    path = write("p.json", '{"n": 2, "lower": -1, "upper": 1, "minimize": "sum(x)", "optimum": {"value": "-n"}}')
    assert (load_problem(path, n=7).n, load_problem(path, n=7).optimum) == (7, -7)


def test_python_runs_only_when_allowed(tmp_path):
    write("model.py", "open('ran', 'w').close()\ndef cost(x):\n    return x[0] + 1\n")
    path = write("p.yaml", 'lower: [0]\nupper: [1]\nminimize: {python: "model.py:cost"}')
    with pytest.raises(InputError, match="allow_code=true"):
        load_problem(path)
    assert not (tmp_path / "ran").exists()
    assert load_problem(path, allow_code=True)([2]) == 3


def test_two_folders_do_not_share_a_neighbouring_module():
    for k in (1, 5):
        write(f"{k}/its_settings.py", f"K = {k}")
        write(f"{k}/model.py", "import its_settings\ndef cost(x):\n    return its_settings.K")
        write(f"{k}/p.yaml", 'n: 1\nminimize: {python: "model.py:cost"}')
    problems = [load_problem(f"{k}/p.yaml", allow_code=True) for k in (1, 5)]
    assert [problem([0]) for problem in problems] == [1, 5]


BASE = "variables: {a: [0, 1], b: [0, 1]}\nminimize: a\n"
BOMB = "notes:\n  a0: &a0 [1, 1]\n" + "".join(f"  a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}]\n" for i in range(40))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BASE + "subjectto: []", "unknown key 'subjectto'. Did you mean 'subject_to'?"),
        (BASE + "minimize: b", "line 3, column 1: duplicate key 'minimize'"),
        (BASE + "MINIMIZE: b", "duplicate key 'minimize'"),
        (BASE + "maximize: b", "exactly one of"),
        (BASE + "binary: [a]", "under the key integer"),
        ("variables: {a: [0, 5, integer]}\nminimize: a", "variables.a: list integer variables"),
        (BASE + "x0: [0, 1.25]", "x0 is infeasible: it misses the bounds of b by 0.25"),
        (BASE + "subject_to: [a + b <= 1]\nx0: [1, 0.5]", "misses constraint 1 ('a + b <= 1') by 0.5"),
        (BASE + "subject_to: [a <= b, a + b >= 3]", "constraint 2 ('a + b >= 3'); the bounds of a; the bounds of b"),
        (BASE + "subject_to: [a >= 2]", "constraint 1 ('a >= 2'); the bounds of a"),
        (BASE + "subject_to: [a + c <= 1]", "constraint 1 ('a + c <= 1'): unknown name 'c'"),
        (BASE + "A_ub: [[1, 2, 3]]\nb_ub: [1]", "A_ub must have one column per variable"),
        (BASE + "A_ub: [[1, 2]]\nb_ub: [1, 2]", "b_ub needs one entry per row"),
        (BASE + "A_ub: [[1, .nan]]\nb_ub: [1]", "A_ub has NaN in row 1, column 2"),
        (BASE + "A_ub: gone.csv\nb_ub: [1]", "A_ub: gone.csv: cannot be read"),
        (BASE + "notes: !!python/object/apply:os.getcwd []", "tags"),
        (BASE + "format: 2", "upgrade"),
        (BASE + "parameters:\n  p: '[range(3000) for i in range(3000)]'\n  q: [p, p, p, p, p]", "formulas make more"),
        (BASE + BOMB, "aliases expand"),
        (BASE + "notes: " + "[" * 500 + "]" * 500, "nests deeper"),
        ("variables: {a: [2, 1]}\nminimize: a", "the bounds of a are crossed"),
        ("n: 1e9\nminimize: x[0]", "the limit of 100,000"),
        ("", "is empty"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(text, cause):
    with pytest.raises(InputError, match=r"^p\.yaml: .*" + re.escape(cause)):
        load_problem(write("p.yaml", text))


def test_bad_json_and_pickled_npy_are_refused():
    with pytest.raises(InputError, match="duplicate key 'n'"):
        load_problem(write("p.json", '{"n": 1, "n": 2}'))
    with pytest.raises(InputError, match="nests deeper"):
        load_problem(write("p.json", "[" * 100_000))
    np.save("objects.npy", np.array([{}]))
    with pytest.raises(InputError, match="not an NPY file of numbers"):
        load_problem(write("p.yaml", BASE + "x0: objects.npy"))


def test_a_start_outside_by_rounding_is_snapped():
    problem = load_problem(write("p.yaml", BASE + "subject_to: a + b <= 0.3\nx0: [0.1, 0.2000000001]"))
    assert problem.x0.sum() <= 0.3


@settings(max_examples=300)
@given(st.integers(0, len(CLEAN)), st.integers(0, 12), st.text("[]{}:,-&*!|>#\n '\"0.aé", max_size=3))
def test_a_mangled_file_is_refused_or_is_a_problem(place, removed, piece):
    with contextlib.suppress(InputError):
        assert load_problem(write("p.yaml", CLEAN[:place] + piece + CLEAN[place + removed :])).n >= 1


junk = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers(-2, 3)
    | st.sampled_from(["", "a", "n", "x[0]", "x.csv", "[]"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["a", "value", "num", "den"]), inner),
    max_leaves=5,
)
KEYS = ["variables", "minimize", "subject_to", "n", "lower", "A_ub", "b_ub", "x0", "parameters", "optimum", "format"]


@pytest.mark.slow
@settings(max_examples=500)
@given(st.sampled_from(KEYS), junk, st.booleans())
def test_any_value_under_any_key_is_refused_or_is_a_problem(key, value, named):
    data = {"variables": {"a": [0, 1]}} if named else {"n": 1, "lower": 0, "upper": 1}
    with contextlib.suppress(InputError):
        assert load_problem(data | {"minimize": "x[0]", "A_ub": [[1]], "b_ub": [1], key: value}).n >= 1
