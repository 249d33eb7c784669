"""The public surface of the installed workbench, as data. `python surface.py > releases/COMMIT.json` pins a release.

It is found as a user would find it, through the exports and the command line, so that no move of a module touches it.
"""

import contextlib
import inspect
import io
import json
import re
import sys
import tempfile
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
from workbench_plugins.bayesian_stopping import Posterior

import workbench
import workbench.testing
from workbench import hookspecs

ENTRY_POINTS = distribution("opt-workbench").entry_points
RATIOS = ([[1, 2]], 1, [[2, 1]], 2)
STUDY = {"methods": ["ihr", "dmihrls", "dinkelbach"], "problems": ["camel"], "seeds": 2, "max_evals": 20}
# Neither the manual nor a docstring names these members, so no promise covers them.
OF_RATIOS = "cross_section in_order_of is_fit is_homogeneous squares value_of"
UNNAMED = {
    "Problem": "arguments distortion feasible_start for_run given is_constrained nonlinear ratios readings sign spec",
    "Polytope": "close_frame frame known_to_be_simplified membership system worst_violation",
    "Polytope.labels": "bounds inequalities rows variables",
    "Run.squares": "in_box in_coordinates linearised",
    "Evaluation": "unconstrained",
    "SumOfRatios": OF_RATIOS,
    "MaxOfRatios": OF_RATIOS,
    "MinOfRatios": OF_RATIOS,
    "NonlinearRatios": "has_linear_denominators is_fit squares",
    "SumOfSquares": "columns has_jacobian is_fit linear observations squares thinned value_of variance",
    "a study's result": "comparisons",
}


def printed(*words):
    """What the `workbench` program writes to stdout. It runs in this process, as it is called some 200 times."""
    sys.argv = ["workbench", *words]
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        ENTRY_POINTS.select(group="console_scripts")["workbench"].load()()
    return out.getvalue()


def answer(*words):
    return json.loads(printed(*words, "format=json"))


def parameters(function):
    """Each as [name, kind, default]."""
    listed = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, None if each.default is each.empty else repr(each.default)] for each in listed]


def is_public(owner, member):
    return not member.startswith("_") and member not in UNNAMED.get(owner, "").split()


def examples():
    """An object of each kind that a user or a plugin gets to hold."""
    problem = workbench.load_problem("sor_ex1")
    run = workbench.Run(problem)
    squares = workbench.SumOfSquares(np.sin)
    search = workbench.AskTell([(0, 1)], "ihr", max_evals=1)
    search.close()
    return {
        "Problem": problem,
        "Polytope": problem.polytope,
        "Polytope.labels": problem.polytope.labels,
        "Coordinates": workbench.Coordinates(problem.polytope),
        "Run": run,
        "Run.squares": workbench.Run(workbench.Problem(squares, [(0, 1)])).squares,
        "Evaluation": run.evaluate(problem.polytope.center),
        "Step": workbench.Step(None, 0.0),
        "SumOfRatios": workbench.SumOfRatios(*RATIOS),
        "MaxOfRatios": workbench.MaxOfRatios(*RATIOS),
        "MinOfRatios": workbench.MinOfRatios(*RATIOS),
        "NonlinearRatios": workbench.NonlinearRatios(abs, abs),
        "SumOfSquares": squares,
        "AskTell": search,
        "Posterior": Posterior([1, 2, 3]),
        "Result": workbench.solve(problem, "ihr", max_evals=1),
    }


def signatures(objects):
    things = {name: getattr(workbench, name) for name in workbench.__all__ if name not in ("Array", "hookimpl")}
    things |= {name: getattr(workbench.testing, name) for name in workbench.testing.__all__} | {"Posterior": Posterior}
    # Only the host makes these, so their constructors are private.
    handed = {name: type(objects[name]) for name in ("Run.squares", "Polytope.labels")}
    found = {name: parameters(hook) for name, hook in vars(hookspecs).items() if name.startswith("workbench_")}
    for name, thing in (things | handed).items():
        if inspect.isfunction(thing):
            found[name] = parameters(thing)
            continue
        for member, function in inspect.getmembers(thing, inspect.isfunction):
            is_special = member in ("__init__", "__call__") and name not in handed
            if function.__module__.startswith("workbench") and (is_special or is_public(name, member)):
                found[f"{name}.{member}"] = parameters(function)
    return found


def registered():
    found = {}
    shown = {}
    for kind, names in answer("list").items():
        found[f"registered {kind}"] = names
        for name in names if kind != "study" else ():
            shown[name] = shown.get(name) or answer("show", name)
            found[f"options of the {kind} {name}"] = list(shown[name][kind]["options"])
    return found


def outputs():
    """The keys of what is printed as JSON. Those of `upload`, `replay` and `reproduce` are in their own tests."""
    Path("study.json").write_text(json.dumps(STUDY))
    study = answer("study", "study.json", "tracking=none")
    run = answer("problem=camel", "method=multistart", "max_evals=200", "tracking=none")
    found = {"a run": run, "a run's minima": run["minima"][0], "a study": study, "an error": answer("problem=absent")}
    for key in ("trials", "summary", "skipped", "head_to_head", "best_methods"):
        found[f"a study's {key}"] = study[key][0]
    found |= {"list": answer("list"), "show": answer("show", "multistart")["method"]}
    return {f"JSON of {name}": list(keys) for name, keys in found.items()}


def names(objects):
    commands = printed("--help").partition("Commands:\n")[2].partition("\n\n")[0]
    config = answer("problem=camel", "--cfg", "job")
    found = {
        "exports": workbench.__all__,
        "exports of workbench.testing": workbench.testing.__all__,
        "hooks": [name for name in vars(hookspecs) if name.startswith("workbench_")],
        "plugins": sorted(ENTRY_POINTS.select(group="workbench").names),
        "commands": re.findall(r"^  ([\w-]+)", commands, re.MULTILINE),
        "keys": list(config),
    }
    found |= registered() | outputs()
    for name, thing in (objects | {"a study's result": workbench.study(STUDY, tracking="none")}).items():
        found[f"members of {name}"] = [member for member in dir(thing) if is_public(name, member)]
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        held = examples()
        sections = {"names": names(held), "signatures": signatures(held)}
    lines = {
        title: ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in section.items())
        for title, section in sections.items()
    }
    print("{" + ",\n".join(f'"{title}": {{\n{text}\n}}' for title, text in lines.items()) + "}")
