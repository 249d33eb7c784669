import json
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint, rosen, rosen_der

import workbench
from support import run, told, write
from workbench import AskTell, InputError, Problem, SumOfSquares, minimize
from workbench.registry import registry
from workbench_plugins.lab.conformance.cases import accepts

BOX, BUDGET = [(-2, 2), (-1, 3)], 60
GENERAL = [name for name in registry().names("method") if accepts(name, Problem(rosen, BOX))]
pytestmark = pytest.mark.filterwarnings("ignore:values that the function refers to")


class Killed(BaseException):
    pass


class Counted:
    def __init__(self, function=rosen, dies_at=None):
        self.function, self.dies_at, self.points = function, dies_at, []

    def __call__(self, x):
        if len(self.points) == self.dies_at:
            raise Killed
        self.points.append(x)
        return self.function(x)


@pytest.mark.parametrize("batch", [1, 3])
@pytest.mark.parametrize("method", GENERAL)
def test_killed_and_resumed_or_asked_and_told_gives_the_unbroken_run(method, batch):
    options = {"method": method, "max_evals": BUDGET, "batch": batch}
    whole = minimize(rosen, BOX, seed=1, **options)
    first, second = Counted(dies_at=np.random.default_rng(len(method)).integers(1, whole.nfev)), Counted()
    with pytest.raises(Killed):
        minimize(first, BOX, seed=1, checkpoint="run.jsonl", **options)
    assert minimize(second, BOX, checkpoint="run.jsonl", **options).digest == whole.digest
    assert len(first.points) + len(second.points) == whole.nfev
    assert told(AskTell(BOX, seed=1, **options), rosen).digest == whole.digest


@pytest.mark.parametrize(
    "problem",
    [
        lambda f: Problem(f, BOX, jac=rosen_der),
        lambda f: Problem(lambda x: (f(x), rosen_der(x)), BOX, jac=True),
        lambda f: Problem(SumOfSquares(lambda x: np.array([np.sqrt(f(x)), x[0], 1])), BOX),
        lambda f: Problem(f, BOX, NonlinearConstraint(lambda x: x @ x, 0, 1, jac=lambda x: 2 * x), integrality=[1, 0]),
    ],
)
def test_every_kind_of_call_is_journalled(problem):
    first, second = Counted(), Counted()
    runs = [workbench.solve(problem(f), seed=0, max_evals=BUDGET, checkpoint="run.jsonl") for f in (first, second)]
    assert runs[0].digest == runs[1].digest == workbench.solve(problem(rosen), seed=0, max_evals=BUDGET).digest
    assert not second.points


@pytest.mark.parametrize("method", ["auto", {"name": "augmented_lagrangian", "method": "ipa"}])
def test_a_larger_budget_pays_only_for_what_is_new_and_can_be_resumed_in_turn(method):
    paid, options = [], {"constraints": "x[0]^2 + x[1]^2 <= 1", "method": method, "checkpoint": "run.jsonl"}
    for budget in (50, 120, 200, 200):
        result = minimize(function := Counted(), BOX, max_evals=budget, **options)
        paid.append(len(function.points))
    assert (sum(paid), paid[0], paid[3]) == (result.nfev, 50, 0)


def test_a_real_kill_and_a_torn_last_line():
    script = (
        "import os, sys, workbench\n"
        "def cost(x):\n"
        "    with open('calls', 'a') as calls:\n"
        "        if len(sys.argv) > 1 and calls.tell() == 30:\n"
        "            os.kill(os.getpid(), 9)\n"
        "        calls.write('.')\n"
        "    return x @ x\n"
        "print(workbench.minimize(cost, [(-1, 2)] * 2, max_evals=70, checkpoint='run.jsonl').nfev)"
    )
    assert run(sys.executable, write("job.py", script), "die").status == -9
    with Path("run.jsonl").open("a") as journal:
        journal.write('{"x":[0.5,')
    assert (run(sys.executable, "job.py").out, len(Path("calls").read_text())) == ("70\n", 70)
    assert json.loads(Path("run.jsonl").read_text().splitlines()[0])["format"] == 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"bounds": [(-2, 2), (-1, 4)]}, "another problem"),
        ({"fun": lambda x: rosen(x) + 1}, "another problem"),
        ({"method": "ihr"}, "another method"),
        ({"seed": 5}, "another seed"),
        ({"batch": 2}, "another batch"),
        ({"checkpoint": "notes.txt"}, "not a checkpoint"),
    ],
)
def test_another_run_s_file_is_refused_and_left_alone(change, cause):
    options = {"fun": lambda x: rosen(x), "bounds": BOX, "seed": 0, "max_evals": 20, "checkpoint": "run.jsonl"}
    minimize(**options)
    write("notes.txt", "my only copy")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    with pytest.raises(InputError, match=cause):
        minimize(**options | change)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_fit_resumes_but_not_on_other_data():
    def fit(signal):
        return workbench.curve_fit(lambda t, a, k: a * np.exp(-k * t), [0, 1, 2, 3], signal, checkpoint="run.jsonl")[0]

    assert np.array_equal(fit([8.1, 3.9, 2.0, 1.1]), fit([8.1, 3.9, 2.0, 1.1]))
    with pytest.raises(InputError, match="another problem"):
        fit([8.1, 3.9, 2.0, 1.2])


def test_a_mended_function_goes_on_and_changed_values_are_pointed_out():
    def scaled(factor):
        return lambda x: factor * rosen(x)

    options = {"bounds": BOX, "seed": 0, "max_evals": 999}
    with pytest.raises(ZeroDivisionError):
        minimize(lambda x: rosen(x) if x[1] < 2.5 else 1 / 0, checkpoint="run.jsonl", **options)
    assert minimize(lambda x: rosen(x), checkpoint="run.jsonl", **options).digest == minimize(rosen, **options).digest
    minimize(scaled(1), checkpoint="other.jsonl", **options)
    with pytest.warns(UserWarning, match="have changed"):
        minimize(scaled(2), checkpoint="other.jsonl", **options)
