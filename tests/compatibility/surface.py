"""The public surface of the installed workbench, as data. `python surface.py > released.json` records a release."""

import inspect
import json

import workbench
import workbench.testing
from workbench import hookspecs
from workbench.cli.main import COMMANDS
from workbench.config.settings import KEYS
from workbench.engine.specs import describe
from workbench.registry import registry
from workbench_plugins.papers.bayesian_stopping import Posterior

PARTS = ("method", "sampler", "local_search", "schedule", "stopping")


def parameters(function):
    """Each as [name, kind, default]."""
    listed = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, None if each.default is each.empty else repr(each.default)] for each in listed]


def signatures():
    things = {name: getattr(workbench, name) for name in workbench.__all__ if name not in ("Array", "hookimpl")}
    things |= {"conformance": workbench.testing.conformance, "Posterior": Posterior}
    found = {}
    for name, thing in things.items():
        if inspect.isfunction(thing):
            found[name] = parameters(thing)
            continue
        for member, function in inspect.getmembers(thing, inspect.isfunction):
            is_ours = function.__module__.startswith("workbench")
            if is_ours and (member in ("__init__", "__call__") or not member.startswith("_")):
                found[f"{name}.{member}"] = parameters(function)
    return found


def members():
    problem = workbench.load_problem("sor_ex1")
    objects = {
        "Problem": problem,
        "Polytope": problem.polytope,
        "Run": workbench.Run(problem),
        "Step": workbench.Step(None, 0.0),
        "SumOfRatios": problem.objective,
        "NonlinearRatios": workbench.NonlinearRatios(abs, abs),
        "Posterior": Posterior([1, 2, 3]),
        "Result": workbench.solve(problem, "ihr", max_evals=1),
    }
    return {name: [member for member in dir(thing) if not member.startswith("_")] for name, thing in objects.items()}


def names():
    found = {
        "exports": workbench.__all__,
        "hooks": [name for name in vars(hookspecs) if name.startswith("workbench_")],
        "commands": list(COMMANDS),
        "keys": list(KEYS),
    }
    found |= {f"registered {kind}": registry().names(kind) for kind in registry().entries}
    found |= {
        f"options of the {kind} {name}": list(describe(kind, name)[1])
        for kind in PARTS
        for name in registry().names(kind)
    }
    return found | {f"members of {name}": listed for name, listed in members().items()}


if __name__ == "__main__":
    sections = {"names": names(), "signatures": signatures()}
    lines = {
        title: ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in section.items())
        for title, section in sections.items()
    }
    print("{" + ",\n".join(f'"{title}": {{\n{text}\n}}' for title, text in lines.items()) + "}")
