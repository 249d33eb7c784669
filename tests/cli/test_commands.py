import sys
from pathlib import Path

import pytest

from support import logged_runs, started, write
from workbench import solve
from workbench.registry import HOOKS, registry

UNTRACKED = "tracking=none"
PROBLEM = "variables: {größe: [0, 5], y: [0, 5]}\nparameters: {k: 1}\nminimize: (größe - k)^2 + y\n"


def test_the_main_job_prints_the_maximum_with_or_without_plus(cli):
    for prefix in ("+", "", "++"):
        done = cli(f"{prefix}method=ihrls", f"{prefix}problem=sor_ex1", UNTRACKED)
        assert (done.status, done.err) == (0, "")
        assert "maximum  2.471429\n  at       (1, 0, 0)\n" in done.out
    assert not list(Path().iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "spec"),
    [
        (
            ["stopping.alpha=0.05", "local_search.stopping.iterations=80"],
            {"stopping": {"alpha": 0.05}, "local_search": {"stopping": {"iterations": 80}}},
        ),
        (
            ["sampler.directions=sphere", "sampler=hit_and_run"],
            {"sampler": {"name": "hit_and_run", "directions": "sphere"}},
        ),
        (
            ["stopping=[stall,iterations]", "stopping.iterations=2"],
            {"stopping": {"name": "iterations", "iterations": 2}},
        ),
        (["stopping={name:stall,patience:1}"], {"stopping": {"name": "stall", "patience": 1}}),
        (
            ["local_search.stopping=stall", "local_search.stopping.patience=9"],
            {"local_search": {"stopping": {"name": "stall", "patience": 9}}},
        ),
        (["method.stopping.patience=1", "stopping=stall"], {"stopping": {"name": "stall", "patience": 1}}),
        (["~stopping", "method.sampler=sobol"], {"stopping": None, "sampler": "sobol"}),
    ],
)
def test_overrides_mean_what_the_same_spec_means_in_python(cli, words, spec):
    printed = cli("problem=sor_ex1", *words, "method=dmihrls", "seed=4", "max_evals=4e2", "format=json", UNTRACKED).json
    expected = solve("sor_ex1", "dmihrls", seed=4, max_evals=400, **spec)
    assert (printed["digest"], printed.keys()) == (expected.digest, expected.keys())


@pytest.mark.parametrize(
    "name", ["café.yaml", "p(1).yaml", "a b,c.yaml", "${oc.env:HOME}.yaml", "~/p.yaml", "k=1.yaml"]
)
def test_paths_need_no_quoting_and_results_name_the_variables(cli, name, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    write(name.removeprefix("~/"), PROBLEM)
    assert (
        "größe = 2, y = 0" in cli(f"problem={name}", "problem.k=2", "method=multistart", "max_evals=50", UNTRACKED).out
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["+methd=ihr"], "unknown key 'methd'. Did you mean 'method'?"),
        (["problem=sor_ex2"], "Did you mean 'sor_ex1'"),
        (["problem=sor_ex1", "method=ihr", "+sampler.stpe=2"], "unknown option 'stpe'"),
        (["problem=sor_ex1", "problem.n=2"], "unknown parameter 'n'"),
        (["problem=sor_ex1", "max_evals=0"], "max_evals must be at least 1"),
        (["problem=sor_ex1", "tracking=maybe"], "unknown tracking 'maybe'"),
        (["problem=sor_ex1", "method=ihr,ihrls"], "Add -m"),
        (["problem=sor_ex1", "method={_target_:os.getcwd}"], "does not say which method"),
        (["problem=sor_ex1", "hydra.run.dir=x"], "unknown key"),
        (["problem=sor_ex1", "stopping=[stall"], "cannot read stopping="),
        (["problem=missing.yaml"], "missing.yaml: cannot be read"),
        (["problem=open.yaml", "method=ihr"], "unbounded"),
        (["problem=empty.yaml"], "the feasible set is empty"),
        (["method=ihr"], "name a problem"),
        (["problem=~nobody_here/p.yaml"], "cannot be read"),
        (["problem=sor_ex1", "problem.α=1"], "unknown parameter 'α'"),
        (["problem=sor_ex1", "experiment="], "from 1 to 250"),
        (["-m", "problem=sor_ex1", "seed=range(0,1,0)"], "seed"),
        (["-m", "problem=sor_ex1", "method=ihr,[a]"], "unknown method 'a'"),
        (["lsit"], "Did you mean 'list'?"),
        (["show", "nothing_like_it"], "unknown name"),
        (["study"], "usage: workbench study"),
        (["replay", "0" * 32], "there is no store"),
        (["-m", "problem=sor_ex1", "workers=1,2"], "takes one value"),
        (["new-plugin", "my-plugin"], "no identifier"),
        (["new-plugin", "../up"], "no identifier"),
        (["new-plugin", "json"], "is taken"),
        (["new-plugin", "occupied"], "nothing is overwritten"),
    ],
)
def test_refusals_have_status_2_and_one_line(cli, words, cause):
    write("open.yaml", "n: 1\nlower: 0\nminimize: x[0]^2")
    write("empty.yaml", "n: 2\nlower: 0\nminimize: x[0]\nsubject_to: sum(x) <= -1")
    write("occupied/mine.txt", "")
    done = cli(*words)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert cause in done.err
    assert not Path("mlflow.db").exists()


def test_json_is_one_strict_object_even_if_the_objective_prints_and_fails(cli):
    write("model.py", "def cost(x):\n    print('called')\n    return float('nan')\n")
    write("p.yaml", "n: 1\nlower: 0\nupper: 1\nminimize: {python: 'model.py:cost'}")
    done = cli("problem=p.yaml", "allow_code=true", "max_evals=3", "format=json", UNTRACKED)
    assert (done.status, done.json["fun"], done.json["status"]) == (1, None, "no_finite_value")
    assert "allow_code" in cli("problem=p.yaml", "format=json").json["error"]


def test_a_folder_that_cannot_be_written_is_refused_at_once(cli):
    write("workbench-results", "a file is in the way")
    for words in (["problem=sor_ex1"], ["-m", "problem=sor_ex1"]):
        done = cli(*words)
        assert (done.status, "cannot write to" in done.err) == (2, True)


@pytest.mark.slow
def test_list_help_and_show_cover_the_registry(cli):
    assert cli("list", "format=json").json == {kind: registry().names(kind) for kind in HOOKS}
    assert all(name in cli("--help").out for name in ("dmihrls", "max_seconds", "new-plugin"))
    for name in {name for kind in HOOKS for name in registry().names(kind)}:
        assert all(entry["help"] for entry in cli("show", name, "format=json").json.values()), name
    shown = cli("show", "dmihrls").out
    assert "Hu, Watanabe" in shown
    assert ["stopping.alpha", "0.01"] in [line.split() for line in shown.splitlines()]


@pytest.mark.slow
@pytest.mark.parametrize("problem", ["sor_2d_min", "sor_ex1"])
def test_a_run_can_be_plotted(cli, problem):
    assert cli(f"problem={problem}", "method=ihr", "max_evals=100", "plot=true", UNTRACKED).status == 0
    [picture] = Path("workbench-results/plots").iterdir()
    assert picture.read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_a_run_is_logged_although_its_reader_has_left(mlflow):
    with started(sys.executable, "-m", "workbench", "problem=camel", "max_evals=20") as process:
        process.stdout.close()
        assert process.wait() == 0
    assert len(logged_runs(mlflow)) == 1
