"""Configs as someone who knows Hydra writes them. Each must mean what the same spec means in Python."""

import shutil
import sys
from dataclasses import asdict
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from omegaconf import OmegaConf

import workbench
from support import ROOT, logged_runs, run, write
from workbench.config.composition import interpolated
from workbench.config.config_file import read_config_file
from workbench.config.printing import config_text
from workbench.config.settings import KEYS, Settings
from workbench.registry import registry

QUIET = ("tracking=none", "format=json")
MINE = {"name": "dmihrls", "stopping": {"alpha": 0.05}}
SHORT = {"name": "multistart", "sampler": "sobol", "local_search": "slsqp"}
FILES = {
    "method/mine": "# Careful DMIHRLS.\ndefaults: [dmihrls, _self_]\nstopping: {alpha: 0.05}",
    "method/heir": "defaults: [mine, _self_]\nname: heir\nstopping: {name: stall, patience: 2}",
    "method/short": "defaults: [multistart, /sampler: sobol, override /local_search: slsqp, _self_]",
    "method/shorter": "defaults: [short, override /sampler: uniform]",
    "method/whole": "# @package _global_\ndefaults: [ihr, override /stopping: hasty, _self_]\nmethod: {scaled: false}",
    "method/sized": "defaults: [ihr, _self_]\nstopping: {name: iterations, iterations: '${problem.n}'}",
    "stopping/hasty": "defaults: [stall]\npatience: 2",
    "problem/big": "defaults: [levy2, _self_]\nn: 7",
    "problem/own": "variables: {a: [0, 5]}\nparameters: {k: 1, c: c.csv}\nminimize: (a - k)^2 + c[0]",
    "problem/moved": "defaults: [own, _self_]\nparameters: {k: 3}",
    "budget/tiny": "# @package _global_\nmax_evals: 7",
    "experiment/small": "# @package _global_\ndefaults: [override /method: mine, override /problem: big]\n"
    "max_evals: 60\nseed: ${problem.n}",
    "experiment/other": "# @package _global_\ndefaults: [override /method: ihr, override /problem: big]\nmax_evals: 9",
    "thesis": "defaults: [common, _self_]\nsize: 4\nproblem: {n: '${size}'}\nmax_evals: 60",
    "common": "defaults: [method: short, problem: levy2]",
    "config": "defaults: [config, override method: mine, _self_]\nproblem: camel\nmax_evals: 60",
    "instances": "method: ihr\nproblem: {name: sor_s, seed: '${seed}'}\nmax_evals: 9",
}


@pytest.fixture(autouse=True)
def my_conf(empty_folder):
    write("my_conf/problem/c.csv", "10\n20\n")
    for name, text in FILES.items():
        write(f"my_conf/{name}.yaml", text)


def levy(n):
    return {"name": "levy2", "n": n}


def expected(problem, method, seed=0, max_evals=60):
    return workbench.solve(problem, method, seed=seed, max_evals=max_evals).digest


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "problem", "method", "more"),
    [
        ("+method=mine problem=camel max_evals=60", "camel", MINE, {}),
        ("method=heir problem=camel max_evals=60", "camel", MINE | {"stopping": {"name": "stall", "patience": 2}}, {}),
        ("method=mine stopping=stall problem=camel max_evals=60", "camel", MINE | {"stopping": "stall"}, {}),
        ("method=shorter problem=camel max_evals=60", "camel", SHORT | {"sampler": "uniform"}, {}),
        ("method=short local_search=lbfgsb problem=big max_evals=60", levy(7), SHORT | {"local_search": "lbfgsb"}, {}),
        (
            "method=whole problem=big stopping.patience=3",
            levy(7),
            {"name": "ihr", "scaled": False, "stopping": {"name": "stall", "patience": 3}},
            {},
        ),
        (
            "method=ihr stopping=[hasty,iterations] problem=big",
            levy(7),
            {"name": "ihr", "stopping": [{"name": "stall", "patience": 2}, "iterations"]},
            {},
        ),
        (
            "method=sized problem=sor_ex1",
            "sor_ex1",
            {"name": "ihr", "stopping": {"name": "iterations", "iterations": 3}},
            {},
        ),
        (
            "method=ihr problem=moved +budget=tiny",
            {"name": "my_conf/problem/own.yaml", "k": 3},
            "ihr",
            {"max_evals": 7},
        ),
        ("+experiment=small", levy(7), MINE, {"seed": 7}),
        ("experiment=small method=ihr problem.n=3", levy(3), "ihr", {"seed": 3}),
        ("experiment=small problem=levy2", levy(2), MINE, {"seed": 2}),
        ("--config-name thesis", levy(4), SHORT, {}),
        ("-cn thesis.yaml size=3 +method=mine", levy(3), MINE, {}),
        ("-cn config", "camel", MINE, {}),
        ("--config-path=my_conf problem=big", levy(7), MINE, {}),
    ],
)
def test_a_config_runs_as_its_spec_and_so_does_its_printed_form(cli, words, problem, method, more):
    wanted, words = expected(problem, method, **more), ["-cd", "my_conf", *words.split()]
    assert cli(*words, *QUIET).json["digest"] == wanted
    printed = write("elsewhere/run.yaml", cli(*words, "--cfg", "job").out)
    assert cli(printed, *QUIET).json["digest"] == wanted
    assert not Path("workbench-results").exists()
    assert "mine" not in registry().names("method")


@pytest.mark.parametrize(
    ("words", "problem", "method", "more"),
    [
        ("seed=3 problem.n=5", levy(5), MINE, {"seed": 3}),
        ("method=ihr problem=camel", "camel", "ihr", {}),
        ("method=dmihrls", levy(7), "dmihrls", {}),
        ("local_search=ihr", levy(7), MINE | {"local_search": "ihr"}, {}),
        (
            "stopping=stall method.stopping.patience=1",
            levy(7),
            MINE | {"stopping": {"name": "stall", "patience": 1}},
            {},
        ),
        ("-cd my_conf experiment=other", levy(7), "ihr", {"max_evals": 9}),
    ],
)
def test_a_printed_config_takes_overrides(cli, words, problem, method, more):
    write("run.yaml", cli("-cd", "my_conf", "method=mine", "problem=big", "max_evals=60", "-c", "job").out)
    assert cli("run.yaml", *words.split(), *QUIET).json["digest"] == expected(problem, method, **more)


@pytest.mark.slow
def test_own_options_work_in_sweeps_studies_list_and_show(cli):
    swept = cli(
        "-cd", "my_conf", "-m", "method=mine,sized", "problem=big,camel", "seed=1,2", "max_evals=60", *QUIET
    ).json
    write("s.yaml", "methods: [mine, sized]\nproblems: [big, camel]\nseeds: [1, 2]\nmax_evals: 60")
    studied = cli("study", "s.yaml", "--config-dir", "my_conf", *QUIET).json
    rows = [[(t["method"], t["problem"], t["nit"], t["digest"]) for t in found["trials"]] for found in (swept, studied)]
    assert (rows[0], studied["reused"]) == (rows[1], 8)
    assert rows[0][0][::3] == ("mine", expected(levy(7), MINE, seed=1))
    assert [row[1:3] for row in rows[0] if row[0] == "sized"] == [("big", 7)] * 2 + [("camel", 2)] * 2
    assert {"mine", "dmihrls"} <= set(cli("-cd", "my_conf", "list", "format=json").json["method"])
    shown = cli("show", "mine", "-cd", "my_conf").out
    assert "Careful DMIHRLS." in shown
    assert ["stopping.alpha", "0.05"] in [line.split() for line in shown.splitlines()]
    assert cli("show", "sized", "-cd", "my_conf").status == 0


@pytest.mark.slow
def test_a_sweep_follows_experiments_and_a_seed_that_parts_refer_to(cli):
    trials = cli("-cd", "my_conf", "-m", "+experiment=small,other", *QUIET).json["trials"]
    assert [(trial["seed"], trial["nfev"]) for trial in trials] == [(7, 60), (0, 9)]
    trials = cli("my_conf/instances.yaml", "-m", "seed=1,2", *QUIET).json["trials"]
    assert [t["digest"] for t in trials] == [expected({"name": "sor_s", "seed": s}, "ihr", s, 9) for s in (1, 2)]


@pytest.mark.slow
def test_a_logged_config_reruns_and_replays_without_the_config_folder(cli, mlflow):
    first = cli("-cd", "my_conf", "+experiment=small", "problem=moved", "format=json").json
    [logged] = logged_runs(mlflow, "small")
    wanted = {"method": "mine", "method.name": "dmihrls", "problem": "moved", "problem.k": "3"}
    assert wanted.items() <= logged.data.params.items()
    config = Path(mlflow.download_artifacts(first["run_id"], ""), "config.yaml")
    copy = shutil.copy(config, "copy.yaml")
    assert cli(copy, *QUIET).json["digest"] == first["digest"]
    assert cli(copy, "problem.k=2", "method=auto", *QUIET).json["x"] == pytest.approx([2])
    shutil.rmtree("my_conf")
    assert cli(config, *QUIET).json["digest"] == first["digest"]
    assert cli("replay", first["run_id"]).status == 0


@pytest.mark.parametrize(
    "arguments",
    [
        {"fun": "(x[0] - 0.3)^2", "bounds": [(0, 1)]},
        {"fun": "a/3 - b", "bounds": {"a": (0, None), "b": (0, 1)}, "constraints": "a + 3*b == 1", "x0": [1, 0]},
        {"fun": workbench.SumOfRatios([[1, 2]], [1], [[2, 1]], [1]), "bounds": [(0, 1)] * 2},
    ],
)
def test_the_config_of_a_run_from_python_reruns_alone(cli, mlflow, arguments):
    result = workbench.minimize(**arguments, method="ihr", max_evals=9, track=True)
    assert cli(mlflow.download_artifacts(result.run_id, "config.yaml"), *QUIET).json["digest"] == result.digest


@pytest.mark.slow
def test_the_config_of_a_python_function_reruns_beside_the_run_s_files(cli, mlflow):
    problem = workbench.Problem(lambda x: abs(x[0] - 0.3), [(0, 1)], name="camel")
    result = workbench.solve(problem, "ihr", max_evals=9, track=True)
    assert "beside the run's other files" in cli(mlflow.download_artifacts(result.run_id, "config.yaml")).err
    config = Path(mlflow.download_artifacts(result.run_id, ""), "config.yaml")
    assert "allow_code" in cli(config).err
    assert cli(config, "allow_code=true", *QUIET).json["digest"] == result.digest


def test_a_logged_config_outlasts_an_edit_of_its_problem_and_a_move(cli, mlflow, monkeypatch):
    text = "variables: {a: [0, 5]}\nparameters: {k: 1}\nminimize: (a - k)^2"
    first = cli(f"problem={write('old/p.yaml', text)}", "max_evals=30", "format=json").json
    config = Path(mlflow.download_artifacts(first["run_id"], ""), "config.yaml")
    write("old/p.yaml", text + " + 7")
    assert cli(config, *QUIET).json["digest"] == first["digest"]
    monkeypatch.chdir(Path("old").rename("new"))
    changed = cli(config, "problem.k=3", *QUIET)
    assert (changed.json["x"], "is read in its place" in changed.err) == (pytest.approx([3]), True)


def test_info_lists_the_files_in_order(cli):
    lines = cli("-cd", "my_conf", "+experiment=small", "--info", "defaults").out.splitlines()
    paths = ["config", "problem/levy2", "problem/big", "method/dmihrls", "method/mine", "experiment/small"]
    assert [line.split()[0] for line in lines[2:] if line] == paths
    assert "my_conf" in cli("-cd", "my_conf", "--info").out
    assert yaml.safe_load(cli("problem=levy2", "--cfg", "job", "-p", "problem", "--resolve").out) == levy(2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("method: {_target_: os.getcwd}", "_target_"),
        ("hydra: {run: {dir: x}, callbacks: {a: {_target_: os.getcwd}}}", "callbacks"),
        ("hydra: {searchpath: [pkg://this]}", "--config-dir"),
        ("hydra: {sweeper: {params: {seed: '1,2'}}}", "use -m"),
        ("defaults: [override hydra/launcher: joblib]", "workers=N"),
        ("run_name: ${oc.env:HOME}", "oc.env"),
        ("run_name: ${oc.select:a,${oc.env:HOME}}", "oc.env"),
        ("a: oc.env\nrun_name: ${${a}:HOME}", "resolver ${a} is refused"),
        ("run_name: ${oc.decode:'1'}", "oc.decode"),
        ("defaults: [{method: '${oc.env:HOME}'}]", "oc.env"),
        ("allow_code: true", "cannot set allow_code"),
        ("cluster: tcp://127.0.0.1:1", "cannot set cluster"),
        ("max_eval: 5", "Did you mean 'max_evals'"),
        ("seed: ${problem.m}", "seed: cannot resolve"),
        ("seed: ${seed}", "seed: cannot resolve"),
        ("seed: ${problem", "cannot read the interpolation"),
        ("seed: ???", "give it with seed="),
        ("defaults: [method: dmihrl]", "Did you mean 'dmihrls'"),
        ("defaults: [methods: ihr]", "no group 'methods'"),
        ("defaults: [bad]", "includes itself"),
        ("defaults: ihr", "must be a list"),
        ("defaults: [[1]]", "defaults"),
        ("- 1", "expected keys"),
        ("n: 1\nminimize: x[0]", "write problem=bad.yaml"),
        ("methods: [ihr]", "workbench study bad.yaml"),
    ],
)
def test_a_config_is_data_and_its_faults_are_named(cli, text, cause):
    done = cli(write("bad.yaml", text), "problem=camel")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert cause in done.err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("-m hydra/launcher=joblib", "workers=N"),
        ("-m +hydra/sweeper=optuna", "a study file"),
        ("-cd nowhere", "no folder nowhere"),
        ("-cd my_conf -cn thesys", "Did you mean 'thesis'"),
        ("-cd my_conf method=mien", "Did you mean 'mine'"),
        ("-cd my_conf budget=huge", "unknown budget"),
        ("--cfg", "as in --cfg job"),
        ("--config_dir x", "Did you mean '--config-dir'"),
        ("list --cfg job", "not to `workbench list`"),
        ("-cd clash", "is taken"),
        ("-cd headless experiment=a", "@package _global_"),
        ("-cd code problem=model", "allow_code"),
        ("study s.yaml -cd code", "allow_code"),
    ],
)
def test_flags_and_folders_are_checked(cli, words, cause):
    write("clash/stopping/stall.yaml", "patience: 1")
    write("headless/experiment/a.yaml", "seed: 1")
    write("code/problem/model.yaml", "n: 1\nlower: 0\nupper: 1\nminimize: {python: 'model.py:cost'}")
    write("s.yaml", "methods: [ihr]\nproblems: [model]")
    done = cli(*words.split())
    assert (done.status, cause in done.err) == (2, True), done.err


@given(st.text("${}\\:'\" a.1e-#\né", min_size=1, max_size=12))
def test_any_text_comes_back_from_a_printed_config(text):
    values = read_config_file(write("run.yaml", config_text({"run_name": text, "other": [text]}))).values
    assert interpolated(values | {"method": {}}) == {"run_name": text, "other": [text], "method": {}}


def test_text_on_the_command_line_stays_literal_even_when_a_file_refers_to_it(cli):
    write("c.yaml", "experiment: of ${run_name}")
    printed = cli("c.yaml", "run_name=${oc.env:HOME}", "--cfg", "job", "format=json").json
    assert (printed["run_name"], printed["experiment"]) == ("${oc.env:HOME}", "of ${oc.env:HOME}")


def test_the_root_config_has_every_key_with_its_default_and_its_help():
    path = ROOT / "conf/workbench_conf/config.yaml"
    assert read_config_file(path).values == asdict(Settings())
    assert all(f"# {each.help}" in path.read_text() for each in KEYS.values())


def test_the_shipped_combinations_mean_the_same_as_files_and_as_presets(cli):
    folder = shutil.copytree(ROOT / "conf/workbench_conf", "copied")
    for path in Path(folder, "method").glob("*.yaml"):
        printed = cli("-cp", folder, f"method={path.stem}", "problem=sor_ex1", "max_evals=60", *QUIET).json
        assert printed["digest"] == expected("sor_ex1", path.stem)


@pytest.mark.slow
def test_omegaconfs_containers_are_plain_values():
    cfg = OmegaConf.create(
        {
            "top": 1,
            "bounds": [[0, "${top}"], [0, 1]],
            "rows": ["x[0] + x[1] <= 1"],
            "method": {"name": "ihr", "stopping": [{"name": "stall", "patience": 5}]},
            "study": {"methods": ["${method}"], "problems": [{"name": "levy2", "n": 3}], "seeds": [4]},
        }
    )
    data = OmegaConf.to_container(cfg, resolve=True)
    digests = [
        (
            workbench.minimize(
                "x[0] - x[1]", each["bounds"], constraints=each["rows"], method=each["method"], seed=0
            ).digest,
            workbench.solve(each["study"]["problems"][0], "ihr", stopping=each["method"]["stopping"], seed=0).digest,
            workbench.study(each["study"], tracking="none").trials[0].digest,
        )
        for each in (cfg, data)
    ]
    assert digests[0] == digests[1]


@pytest.mark.slow
def test_python_imports_no_hydra():
    script = (
        "import sys, workbench\n"
        "workbench.solve('camel', 'dmihrls_newton', max_evals=9)\n"
        "workbench.study({'methods': ['ihr'], 'problems': ['camel'], 'seeds': 1, 'max_evals': 9}, tracking='none')\n"
        "print(sorted({'hydra', 'omegaconf'} & set(sys.modules)))"
    )
    assert run(sys.executable, "-c", script).out == "[]\n"
