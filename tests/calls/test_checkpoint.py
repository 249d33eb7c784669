import json
import resource
import sys
import warnings
from pathlib import Path
from types import ModuleType, SimpleNamespace
from unittest.mock import patch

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


@pytest.mark.slow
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


@pytest.mark.slow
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


def resumed(fun, **more):
    return minimize(fun, BOX, seed=0, max_evals=BUDGET, checkpoint="run.jsonl", **more)


def disc(function):
    return {"fun": rosen, "constraints": NonlinearConstraint(function, -np.inf, 2)}


def ratio(numerator):
    return {"fun": workbench.NonlinearRatios(numerator, lambda x: [3 + x[1]]), "method": "dinkelbach"}


# Each pair agrees at the centre of the box, where runs begin.
@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({"fun": lambda x: rosen(x)}, {"fun": lambda x: rosen(x) + x[0]}),
        ({"fun": lambda x: (x[0] - 1) ** 2}, {"fun": lambda x: max((x[0] - 1) ** 2, 0.01)}),
        (disc(lambda x: x @ x), disc(lambda x: x @ x + x[0])),
        ({"fun": SumOfSquares(lambda x: [x[0] - 1, x[1], 1])}, {"fun": SumOfSquares(lambda x: [x[0] + 1, x[1], 1])}),
        (ratio(lambda x: [(x[0] - 1) ** 2 + 1]), ratio(lambda x: [(x[0] + 1) ** 2 + 1])),
    ],
    ids=["away from the centre", "only near the best point", "a constraint", "residuals", "ratios"],
)
def test_an_edited_function_is_refused(before, after):
    resumed(**before)
    with pytest.raises(InputError, match="has changed"):
        resumed(**after)


def test_an_edit_of_a_helper_in_a_module_or_a_dict_is_seen():
    module, helpers = ModuleType("helpers"), {"cost": lambda x: x @ x}
    module.__file__, module.penalty = str(Path("helpers.py").absolute()), lambda x: x[0]
    with patch.dict(sys.modules, helpers=module):
        resumed(total := lambda x: helpers["cost"](x) + module.penalty(x))
        for edit in (patch.dict(helpers, cost=lambda x: x[0] ** 2), patch.object(module, "penalty", lambda x: -x[0])):
            with edit, pytest.raises(InputError, match="has changed"):
                resumed(total)


@pytest.mark.parametrize(
    ("holding", "reading"),
    [
        (lambda k: {"model": {"shift": [0, k]}}, lambda held: held["model"]["shift"][1]),
        (lambda k: [np.array([k])], lambda held: held[0][0]),
        (lambda k: SimpleNamespace(shift=k), lambda held: held.shift),
    ],
)
def test_a_changed_number_in_a_container_is_pointed_out(holding, reading):
    def shifted(held):
        return lambda x: rosen(x - reading(held))

    resumed(shifted(holding(1)))
    with pytest.warns(UserWarning, match="have changed"):
        assert "have changed" in resumed(shifted(holding(0.5))).message


def test_a_function_that_logs_its_calls_or_is_noisy_resumes_in_silence():
    log, rng = [], np.random.default_rng(0)

    def noisy(x):
        log.append(x)
        return x @ x + rng.normal()

    with warnings.catch_warnings(action="error"):
        assert resumed(noisy).digest == resumed(noisy).digest
    with pytest.warns(UserWarning, match="may have changed"):
        assert resumed(lambda x: x @ x + rng.normal()).success


def test_ask_and_tell_checks_an_edited_constraint():
    def search(function):
        return AskTell(BOX, constraints={"type": "ineq", "fun": function}, max_evals=20, checkpoint="run.jsonl")

    whole = told(search(lambda x: 1 - x @ x), rosen)
    assert search(lambda x: -(x @ x) + 1).result().digest == whole.digest
    with pytest.raises(InputError, match="has changed"):
        search(lambda x: 1 - x @ x + x[0])


@pytest.mark.parametrize("room", [10, 2000])
def test_a_full_disk_costs_the_checkpoint_but_not_the_result(room):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.warns(UserWarning, match="cannot be written"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        try:
            first = resumed(rosen)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert first.success and first.digest == resumed(rosen).digest
