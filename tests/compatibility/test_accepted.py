"""What 9a9fc50 accepted, and no listing shows: flags, the keys of files, options' words, and the keys of `stats`."""

import math
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import rosen

import workbench
from support import write

FILES = Path(__file__).parent / "9a9fc50/files"
BOX = [(-2, 2)] * 2
CHOICES = {
    "method=dinkelbach method.weights": "one denominators",
    "method=dinkelbach method.parameter": "largest memory newton",
    "method=fw method.line_search": "guarded brent global armijo",
    "method=fw method.variant": "plain away pairwise",
    "method=spfw method.infeasible": "project reject ray",
    "method=ihrls method.first_step": "end halve",
    "method=multistart sampler=hit_and_run sampler.directions": "coordinate sphere",
    "problem=glfp problem.domain": "X1 X2 X3 X4 X5",
    "problem=rotated problem.landscape": "rastrigin ackley griewank levy",
    "on_error": "raise skip",
    "tracking": "mlflow none",
    "format": "text json",
}


@pytest.mark.parametrize("key", CHOICES)
def test_an_option_takes_its_words(key, cli):
    problem = [] if key.startswith("problem") else ["problem=camel"]
    for word in CHOICES[key].split():
        done = cli(*problem, *f"{key}={word}".split(), "--cfg", "job")
        assert (done.status, word in done.out) == (0, True), done.err


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        *((f"{flag} conf method=mine problem=camel --cfg job", "name: palo") for flag in ("--config-dir", "-cd")),
        *((f"{flag} conf -c job", "max_evals: 77") for flag in ("--config-path", "-cp")),
        *((f"-cd conf {flag} thesis --cfg=all", "max_evals: 88") for flag in ("--config-name", "-cn")),
        *((f"problem=levy2 --cfg job {flag} problem", "@package problem") for flag in ("--package", "-p")),
        *((f"problem=camel {flag}", "Defaults tree") for flag in ("--info", "-i", "--info all", "-i defaults-tree")),
        ("problem=camel --info defaults", "Config path"),
        ("problem=camel --info searchpath", "Search path"),
        ("problem=camel --info plugins", "hit_and_run"),
        ("problem=camel --info config", "max_evals"),
        ("problem=camel --cfg job --resolve", "name: camel"),
        ("-cd conf +experiment=small +problem=camel --cfg job", "max_evals: 99"),
        ("conf/thesis.yaml seed=3 --cfg job", "seed: 3"),
        ("-cd conf list method", "mine"),
        *((f"{flag} problem=camel method=ihr max_evals=3 tracking=none", "ihr on camel") for flag in ("--run", "-r")),
        *((f"{flag} problem=camel --cfg job", "name: camel") for flag in ("--multirun", "-m")),
        *((flag, "max_evals") for flag in ("--help", "-h", "--hydra-help", "help")),
        ("--version", "opt-workbench"),
        *((f"list {kind} format=json", '":[') for kind in ("methods", "studies", "local_searchers", "stopping_rules")),
    ],
)
def test_a_command_line_is_taken(line, shown, cli):
    write("conf/method/mine.yaml", "defaults: [palo, _self_]\n")
    write("conf/experiment/small.yaml", "# @package _global_\nmax_evals: 99\n")
    write("conf/config.yaml", "defaults: [{problem: camel}, _self_]\nmax_evals: 77\n")
    write("conf/thesis.yaml", "defaults: [{problem: camel}, _self_]\ncalls: 88\nmax_evals: ${calls}\n")
    done = cli(*line.split())
    assert (done.status, shown in done.out) == (0, True), done.out + done.err


NAMED = "variables: {a: [0, 4], b: {lower: 0, upper: 4}}\n"
TERMS = "{num: [[1, 0], [0, 1]], num0: 1, den: [[0, 1], [1, 0]], den0: [1, 3]}"
MODEL = """
def f(x): return (x[0] - 1) ** 2 + (x[1] - 2) ** 2
def g(x): return 2 * (x - [1, 2])
def h(x, v): return 2 * v
def c(x): return x[1]
def dc(x): return [0, 1]
"""
# Each with its optimum.
PROBLEM_FILES = {
    "named": (NAMED + "parameters: {k: 2}\nmaximize: k*a + b\nsubject_to: [a + b <= 4.5, a <= 3.5]\ninteger: [a]", 7.5),
    "other spellings": (NAMED + "Maximise: 2*a + b\nconstraints: [a + b <= 4.5, a <= 3.5]\nintegers: all", 7),
    "matrices": ("n: 3\nlower: 0\nupper: [1, 2, 3]\nminimise: -sum(x^2)\n"
                 "A_ub: [[0, 0, 1]]\nb_ub: [2]\nA_eq: [[1, -1, 0]]\nb_eq: [0]", -6),
    "data files": (NAMED + "parameters: {data: data.csv, w: w.npy}\nminimize: sum(w*(a + b*data.t - data.y)^2)", 0),
    "sum": (NAMED + f"maximize: {{sum_of_ratios: {TERMS}}}", 5 + 1 / 7),
    "max": (NAMED + f"maximize: {{max_of_ratios: {TERMS}}}", 5),
    "min": (NAMED + f"minimize: {{min_of_ratios: {TERMS}}}", 1 / 7),
    "python": (NAMED + 'minimize: {python: "model.py:f", jac: "model.py:g", hessp: "model.py:h", vectorized: false}\n'
               'subject_to: [{python: "model.py:c", jac: "model.py:dc", lower: 0, upper: 1, keep_feasible: true}]', 1),
}  # fmt: skip


@pytest.mark.parametrize("name", PROBLEM_FILES)
def test_a_problem_file_means_the_same(name):
    text, optimum = PROBLEM_FILES[name]
    write("model.py", MODEL)
    write("data.csv", "t,y\n0,1\n1,3\n2,5\n3,7\n")
    np.save("w.npy", np.ones(4))
    problem = workbench.load_problem(write("problem.yaml", text), allow_code=True)
    assert workbench.solve(problem, seed=0, max_evals=300).fun == pytest.approx(optimum, abs=1e-4)


def test_a_problem_file_describes_its_problem():
    flags = "defined_everywhere: true\nblack_box: true\nconvex_concave: true\n"
    about = "format: 1\nname: mine\nnotes: A note.\nx0: {b: 2, a: pi/pi}\noptimum: {value: 0, x: [0, 0]}\n"
    problem = workbench.load_problem(write("problem.yaml", f"{NAMED}{flags}{about}minimize: a + b"))
    assert (problem.defined_everywhere, problem.black_box, problem.convex_concave) == (True, True, True)
    assert (problem.name, problem.notes, problem.x0.tolist(), problem.optimum) == ("mine", "A note.", [1, 2], 0)


CIRCULAR = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
PLAIN = ("sqrt", "exp", "expm1", "log", "log2", "log10", "log1p", "floor", "ceil", *CIRCULAR)
FORMULAS = {
    **{f"{name}(x[0])": getattr(math, name)(0.5) for name in PLAIN},
    **{
        f"{prefix}{name}(x[{int(name == 'cosh')}])": getattr(math, f"a{name}")(2 if name == "cosh" else 0.5)
        for name in CIRCULAR
        for prefix in ("a", "arc")
    },
    "ln(e) + abs(-x[0]) + sign(x[-1]) + pow(x[1], 3) + atan2(x[0], x[0])/pi": 10.75,
    "sum(x) + prod(x) + mean(x) + min(x) + max(x[0], 3) + len(x) + dot(x, x) + n": 16.5,
    "norm(x)**2 + norm(x, 1) + norm(x, inf) + x @ [2, 1] + sum(x[1:])": 13.75,
    "sum(i * x[i - 1]^2 for i in range(1, n + 1))": 8.25,
    "x[1]² × 3 ÷ 2 − x[0]·π/π": 5.5,
}


def test_a_formula_has_the_same_value():
    assert {text: workbench.Problem(text, BOX)([0.5, 2]) for text in FORMULAS} == pytest.approx(FORMULAS)


@pytest.mark.slow
def test_a_study_file_takes_every_key(cli):
    done = cli("study", shutil.copy(FILES / "study.yaml", "."), "run_name=named", "trial_runs=false", "format=json")
    assert done.status == 0, done.out
    trials = [(each["method"], each["seed"], each["nfev"], len(each["x"])) for each in done.json["trials"]]
    assert trials == [("mine", 3, 12, 3), ("mine", 5, 12, 3)]


def test_a_reproduction_takes_every_key_and_holds_to_its_expectations(cli):
    shutil.copytree(FILES / "paper", "paper")
    done = cli("reproduce", "paper/reproduction.yaml", "quick=true", "update=false", "tracking=none", "format=json")
    assert done.status == 0, done.out
    assert done.json.keys() >= {"headlines", "claims", "changed", "drifted", "failed", "report"}
    keys = "paper table row column printed measured verdict distance control counted reason"
    assert [claim.keys() >= set(keys.split()) for claim in done.json["claims"]] == [True] * 11


def fragile(x):
    return 1 / 0 if x[0] > 1 else np.nan if x[1] > 1 else rosen(x)


@dataclass(frozen=True)
class Outside:
    def steps(self, run):
        run.value(np.array([9.0, 9.0]))
        yield workbench.Step(np.zeros(2), run.value(np.zeros(2)))


def minimized(fun, bounds=BOX, max_evals=200, **options):
    return lambda: workbench.minimize(fun, bounds, seed=0, max_evals=max_evals, **options)


def solved(problem, method="auto", max_evals=300, **options):
    return lambda: workbench.solve(problem, method, seed=0, max_evals=max_evals, **options)


def restarted(stopping):
    return solved("camel", "multistart", 5000, stopping=stopping)


RATIOS = workbench.NonlinearRatios(lambda x: x**2 + 1, lambda x: x + 3)
LINE = workbench.SumOfSquares(lambda p: p[0] * np.arange(4) + p[1] - [0, 1, 2.5, 3])
STATS = {
    "found_by local_searches times_reached": solved("camel"),
    "active": solved("pressure_vessel"),
    "failures nonfinite": minimized(fragile, on_error="skip"),
    "outside": minimized(rosen, method=Outside()),
    "noise fun_stderr fun_draws": solved({"name": "noisy", "problem": "camel", "absolute": 0.1}, max_evals=500),
    "region": minimized(rosen, [(None, None)] * 2),
    "degrees_of_freedom undetermined on_bound": minimized(LINE, [(0, 1), (-1, 1), (0, 1)]),
    "is_global": minimized(workbench.SumOfSquares(lambda x: x - 0.25)),
    "nodes gap_closed": solved("sor_ex1", "branch_and_bound"),
    "gap_closed": solved("glfp", "dinkelbach"),
    "estimated_bound": solved(workbench.Problem(RATIOS, BOX, convex_concave=True), "dinkelbach"),
    "confidence better_share": restarted({"name": "better_share", "epsilon": 0.5}),
    "probability_of_better expected_optimum confidence within": restarted({"name": "bayes_probability", "unit": 0.1}),
    "distinct_minima expected_minima": restarted("bayes_minima"),
    "gap last_value": solved("spfw_03", "fw", line_search="brent"),
    "accepted": solved("spfw_03", "spfw"),
    "population local_searches accepted redrawn stalls spread": solved("camel", "palo", 2000),
    "quadratic_steps": solved("camel", "ipa", quadratic=True),
    "nit_to_best nfev_to_best njev_to_best nhev_to_best": solved("camel", "palo", 2000),
}


@pytest.mark.slow
@pytest.mark.parametrize("keys", STATS)
def test_stats_has_the_keys_that_the_manual_named(keys):
    assert set(keys.split()) - STATS[keys]().stats.keys() == set()
