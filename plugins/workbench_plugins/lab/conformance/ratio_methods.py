"""The checks of `methods`, under the same names, on a problem in ratio form."""

import math
from collections.abc import Callable
from functools import wraps
from itertools import product
from typing import Any

import numpy as np
import pytest

from workbench import Array, NonlinearRatios, Problem
from workbench.ext import plan_for
from workbench_plugins.lab.conformance.cases import SETS, accepts, assert_feasible, bowl, refusal, solved
from workbench_plugins.lab.conformance.ratio_cases import FORMS, Calls, Form

_CUBE = [(-2, 2)] * 3
# How far a result may stay above a grid's least value, as a share of the range of the values there.
_NEAR = 0.02


def keeps_the_budget(method: Any, form: Form) -> None:
    plain = form.problem(_CUBE)
    for budget in (1, 2, 7, 50):
        calls = Calls()
        result = solved(method, form.problem(_CUBE, hook=calls), budget)
        assert 1 <= len(calls.points) == result.nfev <= budget
        assert result.fun == min(map(plain, calls.points)) == plain(result.x)


def stays_feasible(method: Any, form: Form) -> None:
    for name, feasible_set in SETS.items():
        calls = Calls()
        problem = form.problem(*feasible_set, calls)
        if accepts(method, problem):
            result = solved(method, problem, 300)
            assert result.success, f"{name}: {result.message}"
            assert_feasible([*calls.points, result.x, *(minimum["x"] for minimum in result.minima)], name)


def moves_within_an_equality(method: Any, form: Form) -> None:
    grid = [(a / 30, b / 30, (30 - a - b) / 30) for a in range(31) for b in range(31 - a)]
    _assert_matches(method, form.problem(*SETS["simplex"]), grid)


def solves_a_single_point(method: Any, form: Form) -> None:
    result = solved(method, form.problem([(2, 2), (1, 1)]), None)
    assert (result.x.tolist(), result.nfev, result.success) == ([2, 1], 1, True)


def maximises(method: Any, form: Form) -> None:
    _assert_matches(method, form.problem([(-1, 2)], maximise=True), np.linspace(-1, 2, 301)[:, None])


def fails_when_nothing_is_finite(method: Any, form: Form) -> None:
    result = solved(method, form.problem([(0, 1)] * 2, hook=lambda x, value: math.nan * value), 200)
    assert (result.success, result.status) == (False, "no_finite_value")


def ranks_bad_values_last(method: Any, form: Form) -> None:
    for bad in (math.nan, math.inf, -math.inf):
        calls = Calls()

        def numerator(x: Array, bad: float = bad, calls: Calls = calls) -> float:
            return calls(x, bad if x[0] < 0.5 else 1 + 9 * (x[0] - 0.6) ** 2)

        result = solved(method, Problem(NonlinearRatios(numerator, lambda x: 2.0), [(0, 1)], x0=[1]), 1000)
        assert result.x[0] == pytest.approx(0.6, abs=0.05)
        assert result.stats.get("nonfinite", 0) == sum(x[0] < 0.5 for x in calls.points)


def ends_with_no_budget(method: Any, form: Form) -> None:
    for slope in (1.0, 0.0):
        result = solved(method, form.problem([(0, 2)] * 2, slope=slope), None)
        assert result.success, result.message
        assert result.status != "cap", "give the method a default stopping rule, or let its steps end"


def lets_the_objectives_error_through(method: Any, form: Form) -> None:
    # An exact method may need few calls, so the one that fails is the last.
    calls = Calls(ZeroDivisionError("the last call"), solved(method, form.problem(_CUBE), 20).nfev)
    with pytest.raises(ZeroDivisionError, match="the last call"):
        solved(method, form.problem(_CUBE, hook=calls), 20)


def keeps_the_best_point_on_ctrl_c(method: Any, form: Form) -> None:
    plain = form.problem(_CUBE)
    calls = Calls(KeyboardInterrupt(), solved(method, plain, 20).nfev)
    result = solved(method, form.problem(_CUBE, hook=calls), 20)
    assert result.status == "interrupted"
    assert np.array_equal(result.fun, min(map(plain, calls.points[:-1]), default=math.nan), equal_nan=True)


def survives_an_objective_that_writes_into_x(method: Any, form: Form) -> None:
    def scribble(x: Array, value: Any) -> Any:
        x[:] = np.nan
        return value

    clean = solved(method, form.problem(*SETS["box"]), 100)
    scribbled = solved(method, form.problem(*SETS["box"], scribble), 100)
    assert (clean.digest, clean.x.tolist()) == (scribbled.digest, scribbled.x.tolist())


def names_a_bad_gradient(method: Any, form: Form) -> None:
    ratios = NonlinearRatios(
        bowl, lambda x: 1.0, numerators_jac=lambda x: [1.0, np.nan], denominators_jac=lambda x: [0.0, 0.0]
    )
    result = solved(method, Problem(ratios, *SETS["box"]), 300)
    assert result.fun == bowl(result.x)
    assert result.success or "is not finite at x = (" in result.message
    assert result.bound is None


def repeats_for_a_seed(method: Any, form: Form) -> None:
    for name in ("box", "triangle"):
        problem = form.problem(*SETS[name])
        if accepts(method, problem):
            first, _, again = (solved(method, problem, 200, seed).digest for seed in (3, 4, 3))
            assert first == again, "draw only from run.rng, and keep no state between runs"


def claims_no_false_bound(method: Any, form: Form) -> None:
    grid = list(product(np.linspace(0, 1, 21), np.linspace(-1, 2, 61)))
    for maximise in (False, True):
        problem = form.problem(*SETS["box"], maximise=maximise)
        least = min(problem.sign * problem(x) for x in grid)
        for budget in (2, 5, 500):
            result = solved(method, problem, budget)
            assert result.bound is None or problem.sign * result.bound <= least
            assert "is dropped" not in result.message, "leave room for rounding in a bound"


def _assert_matches(method: Any, problem: Problem, grid: Any) -> None:
    values = [problem.sign * problem(x) for x in grid]
    result = solved(method, problem, 1500)
    assert problem.sign * result.fun == pytest.approx(min(values), abs=_NEAR * np.ptp(values))


_ONLY_OF_FUNCTIONS = (fails_when_nothing_is_finite, ranks_bad_values_last, names_a_bad_gradient)


def also_on_ratios(check: Callable[[Any], None], on_ratios: Callable[[Any, Form], None]) -> Callable[[Any], None]:
    """A check that, for a method that takes "ratios", runs on each form that it accepts, a plain function too."""

    @wraps(check)
    def on_each_form(method: Any) -> None:
        if "ratios" not in getattr(plan_for(method).method, "takes", ()):
            check(method)
            return
        forms = [form for form in FORMS if form.has_functions or on_ratios not in _ONLY_OF_FUNCTIONS]
        forms = [form for form in forms if accepts(method, form.problem(*SETS["box"]))]
        for form in forms:
            try:
                on_ratios(method, form)
            except AssertionError as failure:
                failure.add_note(f"The problem was {form.name}.")
                raise
        if accepts(method, Problem(bowl, *SETS["box"])):
            check(method)
        elif not forms and on_ratios in _ONLY_OF_FUNCTIONS:
            pytest.skip("the method takes no Python functions, and linear ratios have finite values and gradients")
        elif not forms:
            pytest.skip(f"the method refuses every form of ratios: {refusal(method, FORMS[0].problem(_CUBE))}")

    return on_each_form
