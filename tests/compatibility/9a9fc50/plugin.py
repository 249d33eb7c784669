"""A plugin written against 9a9fc50's views, residuals, constraints, proofs and `takes`. It is never edited."""

import math
from dataclasses import dataclass
from itertools import islice
from typing import ClassVar

import numpy as np

from workbench import (
    Coordinates,
    Evaluation,
    InputError,
    Method,
    Sampler,
    Step,
    delegate,
    dense,
    hookimpl,
    name_of,
    option,
    refusal,
    shortest_move,
    slot,
)


@dataclass(frozen=True)
class Zoom:
    """Runs its method in unit coordinates, and then in a smaller box."""

    method: Method = slot(Method, {"name": "ihr", "stopping": {"name": "iterations", "iterations": 150}})
    shrink: float = option(0.1, "the smaller box's share of each range", above=0, at_most=1)
    checks_its_parts: ClassVar = True
    formerly: ClassVar = {"shrink": 0.5}

    def check(self, run):
        if reason := refusal(self.method, run):
            raise InputError(f"its method cannot run: {reason}")

    def steps(self, run):
        run.stats["inner"] = name_of(self.method)
        reason = yield from delegate(self.method, run.view(Coordinates(run.polytope)))
        if run.best_x is not None:
            half = self.shrink * run.polytope.scale
            box = run.view(bounds=(run.best_x - half, run.best_x + half), x0=run.best_x)
            reason = yield from delegate(self.method, box)
        return reason


@dataclass(frozen=True)
class Sift:
    """Samples, moves each point onto its linearised constraints, and keeps the integers whole."""

    sampler: Sampler = slot(Sampler, "uniform")
    takes: ClassVar = ("constraints", "integers")

    def steps(self, run):
        for x in islice(self.sampler.points(run), 300):
            found = run.evaluate(np.where(run.integers, np.round(x), x))
            if isinstance(found, Evaluation):
                yield Step(found.x, found.value if found.is_feasible else math.inf)
                if not found.is_feasible and np.isfinite(found.violations).all():
                    self.restore(run, found)
            run.tick()

    def restore(self, run, found):
        _, jacobian = run.linearize(found.x)
        move, _ = shortest_move(dense(jacobian), -found.excess - 1e-3 * ~found.is_equality)
        run.evaluate(run.polytope.project(found.x + move, run.polytope.scale))


@dataclass(frozen=True)
class Fit:
    """Gauss-Newton steps from a few starts. It proves that no sum of squares is negative."""

    sampler: Sampler = slot(Sampler, "uniform")
    takes: ClassVar = ("squares",)

    def check(self, run):
        if run.squares is None or not run.polytope.is_box:
            raise InputError("it takes only a sum of squares on a box")

    def steps(self, run):
        run.prove(-1e-9, "as squares are not negative")
        for x in islice(self.sampler.points(run), 8):
            value, residuals = run.squares.evaluate(x)
            yield Step(x, value)
            for _ in range(0 if residuals is None else 15):
                move = np.linalg.lstsq(run.squares.jacobian(x, residuals), -residuals)[0]
                for share in (1, 0.3, 0.1, 0.01):
                    trial = run.polytope.project(x + share * move)
                    lower, there = run.squares.evaluate(trial)
                    if lower < value:
                        x, value, residuals = trial, lower, there
                        yield Step(x, value)
                        break
                else:
                    break


@dataclass(frozen=True)
class Confident:
    """A rule that states a probability, in the way that reports read."""

    def watch(self, run):
        def judge(step):
            run.stats.update(confidence=0.5, within=1.0)
            return "Sure enough" if run.nfev >= 30 else None

        return judge


@hookimpl
def workbench_methods():
    return {"released_zoom": Zoom, "released_sift": Sift, "released_fit": Fit}


@hookimpl
def workbench_stopping_rules():
    return {"released_confident": Confident}
