"""Every method with every registered part of every slot: the part is used, or the pair is refused with true advice."""

import re
import warnings
from functools import cache, partial

import numpy as np
import pytest

from workbench import InputError, MaxOfRatios, Problem, SumOfRatios, SumOfSquares
from workbench.ext import Budget, Job, Stop, build, options_of, plan_for, registered

# What a method calls to use a part of each kind.
PROTOCOLS = {"sampler": "points", "local_search": "minimize", "schedule": "scales", "stopping": "watch"}
# Most methods turn to a part within the first of these budgets.
SHORT, LONG = 40, 2000
# auto's searches take this descent step by step, and so do not call it.
INLINED = ("projected_bfgs", "workbench_plugins.solvers.auto")
UNUSUAL = ("constraints", "integers", "open")
BOX, TIMES = [(0.1, 2.0)] * 2, np.arange(6.0)
WAVY = "(x[0] - 0.7)^2 + (x[1] - 1.2)^2 + 0.3 * sin(7 * x[0] * x[1])"
RATIOS = [[1, 2], [3, -1]], [1, 4], [[2, 1], [1, 3]], [1, 1]


@cache
def problems():
    return {
        "constraints": Problem(WAVY, BOX, "x[0] * x[1] <= 0.5"),
        "integers": Problem(WAVY, [(0, 3), BOX[1]], "x[0] * x[1] <= 2.5", integrality=[1, 0]),
        "open": Problem(WAVY, [(None, None)] * 2),
        "rows": Problem(WAVY, BOX, "x[0] + x[1] <= 1.5"),
        "fit": Problem(SumOfSquares(lambda p: np.sin(p[0] * TIMES) * p[1] - np.cos(TIMES)), BOX),
        "sum of ratios": Problem(SumOfRatios(*RATIOS), BOX),
        "largest ratio": Problem(MaxOfRatios(*RATIOS), BOX),
        "box": Problem(WAVY, BOX),
        "black box": Problem(WAVY, BOX, black_box=True),
    }


@cache
def why_refused(problem, method, slot=None, part=None):
    try:
        plan = plan_for({"name": method} | ({slot: part} if slot else {}))
        return Job(problems()[problem], plan, Budget()).refusal()
    except InputError as error:
        return str(error)


def assert_true_advice(message, problem, method, slot):
    def names(lead):
        found = re.search(rf"{lead}([\w, ]+)", message)
        return [word for word in re.findall(r"\w+", found[1]) if word not in ("or", "here")] if found else []

    parts = names(r"Rules that fit \w+: ") + names("report it: ") + names("; use ") + names("local_search=")[:1]
    parts = [name for name in parts if name != "local_search"]
    assert parts or re.search("wrap it|: pass |; add bounds", message), f"no advice in: {message}"
    for name in parts:
        where = "stopping" if name in registered("stopping") else slot
        assert not why_refused(problem, method, where, name), f"{name} is advised in: {message}"
    assert method not in names("It fits: "), message


def is_used(monkeypatch, method, slot, kind, name, problem, budget):
    """The run ends as soon as the method has taken in what the part gave. None if the user is told that it is idle."""
    plan = plan_for({"name": method, slot: name})
    part, uses = plan.stopping if slot == "stopping" else getattr(plan.method, slot), []
    if (method, name) == ("local", "quasi_newton"):
        part = build(kind, "lbfgsb")
    original = getattr(type(part), PROTOCOLS[kind])

    def count():
        uses.append(name)
        if len(uses) > (2 if kind == "stopping" else 1):
            raise Stop("used", "The part was used")

    def spy(self, *arguments):
        # `local` runs a copy of some searchers, with its own limits.
        if self is not part and not (method == "local" and type(self) is type(part)):
            return original(self, *arguments)
        count()
        given = original(self, *arguments)
        if kind == "stopping":
            return lambda step: count() or given(step)
        return given if kind == "local_search" else stopping_later(given)

    def stopping_later(items):
        sent = None
        for _ in range(3):
            sent = yield (next(items) if sent is None else items.send(sent))
        count()

    with monkeypatch.context() as patch, warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always", UserWarning)
        patch.setattr(type(part), PROTOCOLS[kind], spy)
        result = Job(problems()[problem], plan, Budget(budget)).run(0).result
    assert result.status not in ("error", "failed"), f"{slot}={name} on {problem}: {result.message}"
    for end in result.minima if problem == "constraints" else ():
        assert end["x"].prod() <= 0.5 + 1e-5, f"{slot}={name} lists a minimum outside"
    if not uses and (warned or "is not used" in result.message):
        return None
    return bool(uses) or (name == INLINED[0] and type(plan.method).__module__.startswith(INLINED[1]))


@pytest.mark.slow
@pytest.mark.parametrize("method", registered("method"))
def test_each_part_is_used_or_refused_with_true_advice(method, monkeypatch):
    taken = [problem for problem in problems() if not why_refused(problem, method)]
    if not taken and "pip install" in why_refused("box", method):
        pytest.skip("its package is not installed")
    assert taken, "it takes none of these problems"
    options = options_of(type(plan_for(method).method))
    slots = {slot: each.kind for slot, each in options.items() if each.kind in PROTOCOLS} | {"stopping": "stopping"}
    for slot, kind in slots.items():
        for name in registered(kind):
            # Only local searchers differ in the problems that they take.
            tried = taken if kind == "local_search" else taken[-1:]
            messages = {problem: why_refused(problem, method, slot, name) for problem in tried}
            for problem in filter(messages.get, tried):
                assert_true_advice(messages[problem], problem, method, slot)
            accepted = [problem for problem in tried if not messages[problem]]
            trial = partial(is_used, monkeypatch, method, slot, kind, name)
            short = {problem: trial(problem, SHORT) for problem in accepted if problem in (accepted[0], *UNUSUAL)}
            is_told = set(short.values()) == {None}
            used = is_told or any(short.values()) or any(trial(problem, LONG) for problem in accepted)
            assert used or not accepted, f"{slot}={name} is accepted and never used"


@pytest.mark.parametrize("method", sorted(registered("method").keys() - registered("local_search")))
def test_each_method_is_a_local_searcher_that_starts_where_it_is_told_or_is_refused(method):
    if message := why_refused("black box", "multistart", "local_search", method):
        assert_true_advice(message, "black box", "multistart", "local_search")
        return

    def points_after(start, budget):
        points, plan = [], plan_for({"name": "local", "local_search": method})
        problem = Problem(lambda x: points.append(x.tolist()) or x @ x, [(-9, 9)] * 2, x0=start)
        assert Job(problem, plan, Budget(budget)).run(0).result.success
        return points[1:]

    differ = any(points_after([-1, 0.5], budget) != points_after([0.2, 1], budget) for budget in (4, 200))
    assert differ, "it must say that it ignores_x0"
