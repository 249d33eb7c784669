"""What every sampler, local searcher, schedule, stopping rule and problem must do."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pytest

from workbench import InputError, LocalSearcher, Problem, Run, Step, load_problem
from workbench.ext import build, plan_for, registered
from workbench_plugins.lab.conformance import methods
from workbench_plugins.lab.conformance.cases import SETS, Watched, accepts, assert_feasible, bowl, solved


def samples_feasible_and_varied_points(sampler: Any) -> None:
    for name, feasible_set in SETS.items():
        points = _drawn(sampler, Problem(bowl, *feasible_set), 0)
        assert_feasible(points, name)
        assert len(points) == 50, "a sampler yields without end"
        assert np.ptp(points, axis=0).max() > 0.1, f"{name}: the points hardly move"


def samples_repeat_for_a_seed(sampler: Any) -> None:
    problem = Problem(bowl, *SETS["triangle"])
    first, _, again = (_drawn(sampler, problem, seed) for seed in (3, 4, 3))
    assert np.array_equal(first, again), "draw only from run.rng"


def _drawn(sampler: Any, problem: Problem, seed: int) -> Any:
    return np.array(list(islice(build("sampler", sampler).points(Run(problem, seed)), 50)))


@dataclass(frozen=True)
class _OneSearch:
    local_search: LocalSearcher

    def steps(self, run: Run) -> Iterator[Step]:
        start = run.polytope.center.copy()
        end = self.local_search.minimize(run, start)
        assert np.array_equal(start, run.polytope.center), "the searcher wrote into its start"
        run.stats["end"] = end
        yield end


def one_search(searcher: Any) -> _OneSearch:
    return _OneSearch(build("local_search", searcher))


def descends_to_a_feasible_end(searcher: Any) -> None:
    method = one_search(searcher)
    for name, feasible_set in SETS.items():
        objective = Watched()
        problem = Problem(objective, *feasible_set)
        if name == "box" or accepts(method, problem):
            end = solved(method, problem, None).stats["end"]
            assert_feasible(objective.points, name)
            assert problem.polytope.snap(end.x) is not None, f"{name}: the end is outside"
            assert end.value == pytest.approx(bowl(end.x), rel=1e-7)
            assert end.value <= bowl(problem.polytope.center) - (0.5 if name == "box" else 0.0)


def as_method(check: Callable[[Any], None]) -> Callable[[Any], None]:
    def through_one_search(searcher: Any) -> None:
        check(one_search(searcher))

    through_one_search.__name__ = check.__name__
    return through_one_search


def gives_usable_scales(schedule: Any) -> None:
    for feasible_set in SETS.values():
        problem, sequences = Problem(bowl, *feasible_set), []
        for _ in range(2):
            scales = build("schedule", schedule).scales(Run(problem), 5)
            drawn = [next(scales), *(scales.send(np.arange(5.0) * (k % 2)) for k in range(40))]
            sequences.append(np.array([np.broadcast_to(each, (5, problem.n)) for each in drawn]))
        assert np.array_equal(sequences[0], sequences[1]), "draw only from run.rng"
        assert np.isfinite(sequences[0]).all()
        assert (sequences[0] >= 0).all()


def judges_afresh_each_run(rule: Any) -> None:
    built = build("stopping", rule)
    for problem in (Problem(bowl, *SETS["box"]), Problem("max((x[0] + 1) / (x[1] + 2), x[1] - x[0])", *SETS["box"])):
        for name in sorted(registered("method"), key=lambda name: name != "multistart"):
            method = {"name": name, "stopping": built}
            if _is_built(method) and accepts(method, problem):
                first, again = (solved(method, problem, 2000) for _ in range(2))
                assert first.success, first.message
                assert (first.nit, first.status) == (again.nit, again.status), "keep state in watch(), not in the rule"
                return
    pytest.fail(f"no registered method reports what the rule needs: {getattr(built, 'needs', ())}")


def _is_built(method: Any) -> bool:
    try:
        plan_for(method)
    except InputError:
        return False
    return True


def loads_with_a_true_optimum(name: Any) -> None:
    try:
        problem = load_problem(name)
    except InputError as error:
        if "pip install" in str(error):
            pytest.skip(str(error))
        raise
    polytope, rng = problem.polytope, np.random.default_rng(0)
    points = [polytope.project(polytope.center + polytope.scale * rng.uniform(-0.5, 0.5, problem.n)) for _ in range(20)]
    points = [np.where(problem.integers, np.round(x), x) for x in points]
    values = [problem.sign * problem(x) for x in points]
    assert any(map(math.isfinite, values))
    assert np.array_equal(values, [problem.sign * load_problem(name)(points[0]), *values[1:]], equal_nan=True)
    if problem.is_constrained:
        run = Run(problem)
        run.values(np.array(points))
        values = [run.best_value]
    if problem.optimum is not None:
        assert np.nanmin(values) >= problem.sign * problem.optimum - 1e-7 * max(1, abs(problem.optimum))


CHECKS: dict[str, list[Callable[[Any], None]]] = {
    "sampler": [samples_feasible_and_varied_points, samples_repeat_for_a_seed],
    "local_search": [
        descends_to_a_feasible_end,
        as_method(methods.keeps_the_budget),
        as_method(methods.fails_when_nothing_is_finite),
        as_method(methods.ends_with_no_budget),
        as_method(methods.lets_the_objectives_error_through),
        as_method(methods.names_a_bad_gradient),
        as_method(methods.repeats_for_a_seed),
    ],
    "schedule": [gives_usable_scales],
    "stopping": [judges_afresh_each_run],
    "problem": [loads_with_a_true_optimum],
}
