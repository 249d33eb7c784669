"""Features together: fits, nonlinear constraints and integers, with workers, checkpoints, records and studies."""

import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import workbench
from support import run, told, write
from workbench import Problem

BOX = {"a": (0, 5), "b": (0, 5)}
FILE = "variables: {a: [1, 5], b: [0.5, 5]}\ninteger: [b]\nminimize: a + b\nsubject_to: [a <= b^2, a*b >= 5]"
# Its arguments are the workers and the checkpoint. While the file `fatal` exists, it is killed after 25 calls.
JOB = """
import os, sys
import numpy as np
import workbench
from scipy.optimize import NonlinearConstraint

T, PARENT = np.arange(1.0, 7.0), os.getpid()

def residuals(p):
    with open("calls", "a") as calls:
        if os.path.exists("fatal") and calls.tell() >= 25:
            os.kill(PARENT, 9)
            os._exit(1)
        calls.write(".")
    return p[0] * T ** p[1] + p[2] - (3 * T**2 + 1)

result = workbench.minimize(
    workbench.SumOfSquares(residuals),
    {"a": (0, None), "k": (0, 4), "c": (None, None)},
    constraints=NonlinearConstraint(lambda p: p[0] ** 2, 0, 2.9**2),
    integrality=["k"],
    seed=0,
    max_evals=200,
    batch=2,
    workers=int(sys.argv[1]),
    checkpoint=sys.argv[2],
    track=sys.argv[1] != "1",
)
print(result.digest, result.run_id, *result.x)
"""


@pytest.mark.slow
def test_a_constrained_integer_fit_on_workers_is_killed_resumed_tracked_and_replayed(cli, mlflow):
    job, calls, fatal = write("job.py", JOB), Path("calls"), write("fatal", "")
    assert run(sys.executable, job, "2", "run.jsonl").status == -9
    fatal.unlink()
    calls.unlink()
    digest, run_id, *x = run(sys.executable, job, "2", "run.jsonl").out.split()
    # The constraint holds a at 2.9, and c then takes up the mean of what is left: 1 + 0.1 * mean(T^2).
    assert list(map(float, x)) == pytest.approx([2.9, 2, 1 + 0.1 * 91 / 6], rel=1e-5)
    paid_on_resuming = len(calls.read_text())
    calls.unlink()
    assert run(sys.executable, job, "1", "unbroken.jsonl").out.split()[0] == digest
    assert paid_on_resuming <= len(calls.read_text()) - 20
    assert cli("replay", run_id, "allow_code=true").out.startswith("identical")


def test_ask_and_tell_with_a_constraint_an_integer_and_open_bounds_is_the_plain_run():
    stated = {"constraints": "a*b >= 5", "integrality": ["b"], "seed": 0, "max_evals": 60}
    bounds = {"a": (0, None), "b": (0, None)}
    assert told(workbench.AskTell(bounds, **stated), sum).digest == workbench.minimize(sum, bounds, **stated).digest


def test_a_file_from_screen_to_replay(cli, mlflow):
    done = cli(f"problem={write('p.yaml', FILE)}", "max_evals=150")
    assert "a = 2.5, b = 2" in done.out
    assert [line.split(None, 1) for line in done.out.splitlines() if "a*b" in line] == [
        ["active", "constraint 2 ('a*b >= 5')"]
    ]
    assert "1 of them integers" in cli("show", "p.yaml").out
    Path("p.yaml").unlink()
    assert cli("replay", done.out.partition("  run ")[2].split()[0]).status == 0


def test_functions_in_a_file_and_an_infeasible_run_on_the_screen(cli):
    write("model.py", "def area(x):\n    return x[0] * x[1]\n")
    write(
        "p.yaml", "variables: {a: [0, 5], b: [0, 5]}\nminimize: a\nsubject_to: [{python: 'model.py:area', lower: 30}]"
    )
    assert "allow_code" in cli("problem=p.yaml").err
    done = cli("problem=p.yaml", "allow_code=true", "tracking=none", "max_evals=99", "plot=true")
    assert (done.status, "constraint 1 (area) by 5" in done.out, "a = 5, b = 5" in done.out) == (1, True, True)


@pytest.mark.slow
@pytest.mark.parametrize("constraint", ["a*b >= 5", NonlinearConstraint(lambda x: x[0] * x[1], 5, np.inf)])
def test_studies_tracking_and_replay(cli, mlflow, constraint):
    problem = Problem("a + b", BOX, ["a <= 2*b", constraint], integrality="b")
    result = workbench.solve(problem, seed=0, max_evals=60, track=True)
    assert cli("replay", result.run_id, "allow_code=true").status == 0
    config = Path(mlflow.download_artifacts(result.run_id, ""), "config.yaml")
    assert cli(config, "allow_code=true", "tracking=none", "format=json").json["digest"] == result.digest
    spec = {"methods": ["auto", "ihr"], "problems": [problem], "seeds": 1, "max_evals": 60}
    found = workbench.study(spec, tracking="none")
    assert ([trial.digest for trial in found.trials], len(found.skipped)) == ([result.digest], 1)
    looser = Problem("a + b", BOX, ["a <= 2*b", "a*b >= 4"], integrality="b")
    assert workbench.study(spec | {"problems": [looser]}, tracking="none").reused == 0


@pytest.mark.slow
def test_an_infeasible_trial_solves_nothing_however_low_its_value():
    problem = Problem("a + b", BOX, "a*b >= 30", optimum=99)
    [row] = workbench.study(
        {"methods": ["auto"], "problems": [problem], "seeds": 1, "max_evals": 30}, tracking="none"
    ).summary
    assert (row["solved"], row["failed"]) == (0, 1)
