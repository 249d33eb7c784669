"""The Frank-Wolfe method.

El Mouatasim and Ettahiri, Stochastic Perturbation of Frank-Wolfe Method for Nonconvex Programming
Problems (2020), Algorithm 1.

Our departures. The paper's exact line search is not computable, so there are four. The tolerance on
the gap shrinks with a first gap below 1, so that small units do not end a run at its start. A run
also ends where no step lowers the value.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass
from itertools import chain, islice
from typing import ClassVar, Literal

from workbench import Array, InputError, Run, Sampler, SearchError, Step, StoppingRule, option, slot
from workbench_plugins.papers.frank_wolfe.line_search import SEARCHES, Line
from workbench_plugins.papers.frank_wolfe.mixture import Mixture

_STARTS = 1000


def finite_start(run: Run, sampler: Sampler) -> Step:
    """x0, or else the first sampled point whose value is finite."""
    for x in islice(chain([] if run.x0 is None else [run.x0], sampler.points(run)), _STARTS):
        if (value := run.value(x)) < math.inf:
            return Step(x, value)
        if x is run.x0:
            run.note("start", "The value at x0 is not finite, so the sampler drew the start")
    raise SearchError(f"none of {_STARTS} starts has a finite value")


@dataclass(frozen=True)
class FrankWolfe:
    """Frank-Wolfe: move towards the vertex that minimises the linearised objective.

    Algorithm 1 of El Mouatasim and Ettahiri, Stochastic Perturbation of Frank-Wolfe Method for
    Nonconvex Programming Problems (2020). It is a local method. stats["gap"] is the Frank-Wolfe gap
    at the best iterate; for a convex objective it bounds the error. Plain steps zigzag towards a
    minimum on a face, where variant=pairwise is much faster. With line_search=brent the iterates
    may climb, so stats["last_value"], which the paper prints, may be worse than the result.
    """

    line_search: Literal["guarded", "brent", "global", "armijo"] = option(
        "guarded", "how far to move; brent is the paper's, and may climb"
    )
    variant: Literal["plain", "away", "pairwise"] = option("plain", "whether steps may also leave a vertex met before")
    tolerance: float = option(1e-6, "stop at this gap, times the first gap if that is below 1", at_least=0)
    stopping: StoppingRule | None = slot(StoppingRule, {"name": "iterations", "iterations": 200})
    reports: ClassVar = ("gap",)
    needs_bounded: ClassVar = True

    def check(self, run: Run) -> None:
        if not run.polytope.is_bounded:
            raise InputError("Frank-Wolfe needs a bounded feasible set; add bounds or constraints that close it")

    def walk(self, run: Run, x: Array, value: float) -> Generator[Step, None, str]:
        """Yield each iterate with its own gap. A start that cannot be bettered is yielded itself."""
        mixture, record = Mixture(x), run.best_value

        def linearize() -> tuple[Array, Array, float]:
            nonlocal record
            gradient = run.gradient(x)
            vertex = run.best_vertex(gradient)
            gap = max(0.0, float(gradient @ (x - vertex)))
            run.stats.setdefault("gap", gap)
            if value <= record:
                record, run.stats["gap"] = value, gap
            return gradient, vertex, gap

        gradient, vertex, gap = linearize()
        enough = self.tolerance * min(gap, 1.0)
        if gap <= enough:
            yield Step(x, value, True, {"gap": gap})
        while gap > enough:
            line = self._move(run, x, value, gradient, vertex, mixture)
            if line is None:
                yield Step(x, value, True, {"gap": gap})
                return f"No step lowers the value; the Frank-Wolfe gap is {gap:.3g}"
            x, value = line.point(line.step), line.value
            if self.line_search == "brent":
                run.stats["last_value"] = run.sign * value
            gradient, vertex, gap = linearize()
            yield Step(x, value, gap <= enough, {"gap": gap})
        return f"The Frank-Wolfe gap is {gap:.3g}, so the point is stationary"

    def _move(self, run: Run, x: Array, value: float, gradient: Array, vertex: Array, mixture: Mixture) -> Line | None:
        """The searched line along which to move, or None if there is no step."""

        def searched(direction: Array) -> Line:
            line = Line(run, x, value, direction, -float(gradient @ direction))
            if line.fall > 0:
                SEARCHES[self.line_search](line)
            return line

        if self.variant == "plain":
            line = searched(vertex - x)
            return line if line.step else None
        for far_end in mixture.far_ends(self.variant, gradient, vertex):
            if (line := searched(mixture.direction(far_end))).step:
                mixture.move(far_end, line.step)
                return line
        return None

    def minimize(self, run: Run, start: Array) -> Step:
        value = run.value(start)
        end = Step(start, value, facts={"gap": math.inf})
        if value < math.inf:
            for step in run.follow(self.walk(run, start, value), self.stopping):
                if step.value <= end.value:
                    end = step
        return end


@dataclass(frozen=True)
class FrankWolfeMethod(FrankWolfe):
    __doc__ = FrankWolfe.__doc__

    stopping: StoppingRule | None = slot(StoppingRule, {"name": "iterations", "iterations": 10_000})
    sampler: Sampler = slot(Sampler, "uniform", "draws the start, unless the problem has x0")

    def steps(self, run: Run) -> Generator[Step, None, str]:
        start = finite_start(run, self.sampler)
        return (yield from self.walk(run, start.x, start.value))
