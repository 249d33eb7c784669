import math
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from workbench import Coordinates, InputError, Method, Problem, Run, delegate, refusal, slot, solve
from workbench.engine.specs import build
from workbench_plugins.lab.conformance.cases import SETS, Watched, assert_feasible, bowl


@dataclass(frozen=True)
class On:
    """Runs its method on the view that `make` gives."""

    make: object
    method: Method = slot(Method, "multistart")
    checks_its_parts = True

    def steps(self, run):
        return (yield from delegate(self.method, self.make(run)))


def own_coordinates(run):
    return run.view(Coordinates(run.polytope))


@pytest.mark.slow
@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("method", ["multistart", "palo", "spfw", "auto"])
def test_in_other_coordinates_a_method_finds_the_same_minimum(name, method):
    objective = Watched()
    problem = Problem(objective, *SETS[name])
    result = solve(problem, On(own_coordinates, build("method", method)), seed=0, max_evals=1500)
    assert result.fun == pytest.approx(bowl(problem.polytope.project(np.full(problem.n, 1.5))), abs=0.02)
    assert_feasible([*objective.points, *(minimum["x"] for minimum in result.minima)], name)
    assert result.nfev == len(objective.points)


@given(st.sampled_from(list(SETS)), st.integers(0, 1000))
def test_coordinates_map_there_and_back_and_carry_derivatives(name, seed):
    run, rng = Run(Problem("sum(exp(x)) + x[0] * x[-1]", *SETS[name])), np.random.default_rng(seed)
    coordinates = Coordinates(run.polytope, units=10 ** rng.uniform(-1, 1, run.n))
    view, vertex = run.view(coordinates), run.best_vertex(rng.normal(size=run.n))
    assert (view.n, len(view.polytope.b_eq)) == (run.polytope.dimension, 0)
    assert coordinates.point(coordinates.of(vertex)) == pytest.approx(vertex, abs=1e-12)
    u = coordinates.of(run.polytope.rounding[0])
    v = 1e-4 * (coordinates.of(vertex) - u)
    assert 2 * view.gradient(u) @ v == pytest.approx(view.value(u + v) - view.value(u - v), abs=1e-10)
    assert 2 * view.hessp(u, v) == pytest.approx(view.gradient(u + v) - view.gradient(u - v), abs=1e-8)
    assert view.value(u + 1.01 * view.polytope.chord(u, v)[1] * v) == math.inf


def test_a_smaller_box_confines_the_calls_and_its_sides_make_no_minima():
    objective = Watched()
    fixed = On(lambda run: run.view(bounds=([0.25, 0], [0.25, 1])))
    result = solve(Problem(objective, [(0, 2)] * 2, defined_everywhere=True), fixed, seed=0)
    assert (result.x.tolist(), result.minima) == ([0.25, 1], [])
    assert all(x[0] == 0.25 and 0 <= x[1] <= 1 for x in objective.points)
    assert result.message.startswith("No improvement")


def test_a_bound_proved_on_a_part_of_the_set_is_not_reported():
    problem = Problem("(x[0] + 1) / (x[0] + 2)", [(0, 1)])
    result = solve(problem, On(lambda run: run.view(bounds=(0.5, 1)), build("method", "dinkelbach")))
    assert (result.fun, result.bound) == (pytest.approx(0.6), None)
    assert solve(problem, On(lambda run: run, build("method", "dinkelbach"))).bound == pytest.approx(0.5)
    assert solve(problem, On(lambda run: run.view(bounds=(0.5, 0.5)))).bound is None


def test_a_merit_steers_the_search_and_the_steps_carry_the_objective():
    run = Run(Problem("x[0]", [(0, 1)]))
    view = run.view(merit=lambda x, value: value + 10 * (x[0] - 0.5) ** 2)
    *_, last = delegate(build("method", "multistart"), view)
    assert (view.best_x[0], last.value, view.best_value) == pytest.approx((0.45, 0.45, 0.475), abs=1e-5)
    assert (view.nfev, last.minimum) == (run.nfev, False)


def test_wrappers_nest_and_steps_come_back_in_the_users_variables():
    nested = On(own_coordinates, On(lambda run: own_coordinates(run.view(bounds=(0.1, 0.9)))))
    result = solve(Problem("(x[0] - 150)^2 + (x[1] - 3e-3)^2 * 1e6", [(100, 200), (0, 0.01)]), nested, seed=0)
    [minimum] = result.minima
    assert minimum["x"] == pytest.approx([150, 3e-3], rel=1e-4)


def test_the_inner_method_is_checked_on_the_view_and_keeps_the_rule_of_its_spec():
    run = Run(Problem(bowl, [(0, None)], x0=[1]))
    ihr = build("method", "ihr")
    assert ("unbounded" in refusal(ihr, run), refusal(ihr, run.view(bounds=(0, 5)))) == (True, None)
    with pytest.raises(InputError, match="ihr needs a bounded"):
        next(delegate(ihr, run))
    # pas has no field for a rule.
    inner = {"name": "pas", "stopping": {"name": "iterations", "iterations": 2}}
    result = solve("camel", {"name": On(lambda run: run), "method": inner}, seed=0)
    assert (result.nit, result.message) == (2, "Took the 2 iterations allowed.")
