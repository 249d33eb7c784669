"""How the records here were written. They are never written again; a later release starts a folder from a copy.

Run it with the release's interpreter, in an empty folder under /tmp that holds a copy of it and of users_code.py.
"""

import contextlib
import io
import json
import os
import pickle
import shutil
from collections import deque
from dataclasses import make_dataclass
from importlib.metadata import entry_points
from pathlib import Path

import cloudpickle
import numpy as np
import users_code as user
from scipy.optimize import LinearConstraint, NonlinearConstraint
from users_code import BOX
from workbench_plugins.bayesian_stopping import Posterior

import workbench
from workbench import Problem

OUT = Path("records")
PROTOCOLS = {
    "workbench_methods": workbench.Method,
    "workbench_samplers": workbench.Sampler,
    "workbench_local_searchers": workbench.LocalSearcher,
    "workbench_schedules": workbench.Schedule,
    "workbench_stopping_rules": workbench.StoppingRule,
}


def problems():
    disc = NonlinearConstraint(user.radius, -np.inf, 4, jac=user.radius_slope)
    table = {"t": user.TIMES, "y": user.LEVELS}
    return {
        "table": workbench.load_problem(user.FIT),
        "table_and_function": Problem(user.FIT["minimize"], BOX, disc, parameters={"data": table}),
        "function_constraints": Problem(user.bowl, BOX, [disc, {"type": "eq", "fun": lambda x: x[0] - 2 * x[1]}]),
        "text_and_integers": Problem("(a - 2.25)^2 - b", BOX, ["a*b <= 3", "a + b <= 6"], integrality=["a"]),
        "function_and_text": Problem(user.bowl, BOX, ["a*b >= 3", "a + b <= 6"], integrality=["a"]),
        "squares": Problem(workbench.SumOfSquares(user.residuals, user.jacobian), BOX),
        "linear_ratios": Problem(workbench.MaxOfRatios(*user.RATIOS), BOX, LinearConstraint([[1, 1]], 1, 7)),
        "nonlinear_ratios": user.nonlinear_ratios(),
    }


def write_pending():
    """The store cannot be opened, so every run waits for upload."""
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
    Path("mlflow.db").write_text("no database")

    def keep(name):
        [folder] = Path("workbench-results/pending").iterdir()
        (folder / "lock").unlink(missing_ok=True)
        shutil.move(folder, OUT / "pending" / name)

    for name, problem in problems().items():
        if name not in ("squares", "linear_ratios", "nonlinear_ratios"):
            workbench.solve(problem, seed=0, max_evals=150, run_name=name)
            keep(name)
    workbench.curve_fit(user.line, user.TIMES, user.LEVELS, sigma=1 + user.TIMES, max_evals=100, run_name="curve_fit")
    keep("curve_fit")
    workbench.solve(user.noisy(Problem(user.bowl, BOX)), user.Visit(), seed=0, run_name="noisy")
    keep("noisy")
    workbench.solve(Problem(user.cached_bowl, BOX), user.Relay(), seed=0, run_name="parts")
    keep("parts")
    spec = {"name": "study", "methods": ["multistart", "lshade"], "problems": ["treccani"], "seeds": 2}
    study = workbench.study(spec, max_evals=300, trial_runs=True)
    keep("study")
    shutil.copytree("workbench-results/trials", OUT / "trials")
    return study


def registered_parts():
    """Each with its defaults, as a slot of a user's part holds it."""
    for hook, named in registered():
        for name in named if hook in PROTOCOLS else ():
            holder = make_dataclass("Holder", [("part", object, workbench.slot(PROTOCOLS[hook], name))])
            yield f"{hook} {name}", holder().part


def registered():
    for point in entry_points(group="workbench"):
        yield from ((hook, each()) for hook, each in vars(point.load()).items() if hook.startswith("workbench_"))


def write_pickles(study):
    made = problems() | {"rounded": workbench.load_problem("rounded", problem="camel", digits=3)}
    run = workbench.Run(made["function_constraints"])
    polytope = made["linear_ratios"].polytope
    fit = workbench.solve(made["table"], seed=0, max_evals=100)
    things = {
        "result": fit,
        "study": study,
        "problems": {name: (problem, problem([1, 0.5])) for name, problem in made.items()},
        "parts": dict(registered_parts()),
        "others": {
            "polytope": polytope,
            "coordinates": workbench.Coordinates(polytope),
            "evaluation": run.evaluate(np.array([2.0, 1.0])),
            "step": workbench.Step(np.ones(2), 3.0, True, {"restart": 1}),
            "posterior": Posterior([1, 2, 2, 3, 5]),
            "error": workbench.InputError("refused"),
        },
    }
    cloudpickle.register_pickle_by_value(user)
    for name, thing in things.items():
        (OUT / "pickles" / f"{name}.pkl").write_bytes((cloudpickle if name == "problems" else pickle).dumps(thing))
    # What the tests compare the pickles with.
    facts = {"fun": fit.fun, "stderr": fit.stderr.tolist(), "digests": [trial.digest for trial in study.trials]}
    (OUT / "pickles/facts.json").write_text(json.dumps(facts, indent=1) + "\n")
    return things


def write_names(things):
    """What the stored pickles name, and what a pickle of any export, registered name or problem would."""
    names = set()

    class Noting(pickle.Unpickler):
        def find_class(self, module, name):
            names.add(f"{module}:{name}")
            return super().find_class(module, name)

    held = [things, *(getattr(workbench, name) for name in workbench.__all__ if name != "Array")]
    held += [Problem(user.bowl, BOX, jac="trace"), Problem("1/a + b", BOX), Problem("max(a^2/(b + 1), b/(a + 1))", BOX)]
    held += [Problem(user.bowl, BOX).objective, things["others"]["polytope"].labels]
    for hook, named in registered():
        held += [each for each in named.values() if callable(each)]
        held += [workbench.load_problem(name) for name in named if hook == "workbench_problems"]
    pickles = [file.read_bytes() for file in OUT.rglob("*.pkl")]
    for thing in held:
        # Some suites' problems hold compiled code, and so no pickle names what is in them.
        with contextlib.suppress(TypeError, pickle.PicklingError):
            pickles.append(cloudpickle.dumps(thing))
    for each in pickles:
        Noting(io.BytesIO(each)).load()
    (OUT / "pickled_names.txt").write_text("".join(f"{n}\n" for n in sorted(names) if n.startswith("workbench")))


if __name__ == "__main__":
    Path("line.csv").write_text(user.TABLE)
    # The log of calls would travel with each pickled function.
    user.CALLED = deque(maxlen=0)
    for folder in ("pending", "pickles", "checkpoints"):
        (OUT / folder).mkdir(parents=True)
    write_names(write_pickles(write_pending()))
    results = {name: run(OUT / f"checkpoints/{name}.jsonl") for name, run in user.CHECKPOINTED.items()}
    ends = {name: {"fun": result.fun, "nfev": result.nfev} for name, result in results.items()}
    (OUT / "checkpoints/results.json").write_text(json.dumps(ends, indent=1) + "\n")
