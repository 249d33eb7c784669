"""What a method sees of a problem, and the views that it can make of that."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from workbench.engine.evaluation.evaluation import Evaluation
from workbench.engine.evaluation.gate import Gate
from workbench.engine.evaluation.source import Source
from workbench.engine.evaluation.squares import Squares
from workbench.engine.evaluation.views import Layer, Merit, OtherCoordinates, Repaired, SmallerBox
from workbench.engine.step import Findings, Step
from workbench.model.arrays import Array, Matrix, as_vector
from workbench.model.geometry.coordinates import Coordinates
from workbench.model.problem import Problem


class _Rule(Protocol):
    def watch(self, run: "Run") -> Callable[[Step], str | None]: ...


class Run:
    """All that a method sees of a problem. It always minimises, and it stops the method when a budget ends.

    Attributes:
        polytope, n, x0: the feasible set, its size, and the user's start or None.
        rng: the only source of randomness that a part may use.
        sign: 1 if the user minimises, -1 if not. The user's value is sign * value.
        has_gradient, has_hessp, batched: whether these are exact, or cheap, rather than emulated.
        defined_everywhere: whether points outside are evaluated. They never count as best.
        ratios: the minimised objective as SumOfRatios, MaxOfRatios or MinOfRatios with positive
            denominators, as NonlinearRatios, or None. Read its data; evaluate through the Run.
            Homogeneous ratios that are 0/0 at a feasible origin are a MaxOfRatios.
        convex_concave: the user's promise about nonlinear ratios.
        batch: how many points the user wants offered at once.
        is_fit: whether the objective sums squares over data. Then `squares` has its residuals.
        has_constraints, has_jacobian: whether there are nonlinear constraints, and exact derivatives of them all.
        integers: marks the integer variables that are not fixed.
        is_relaxable: whether points between the integers are evaluated, as formulas are. They never count as best.
        findings: the points and minima that the members of a portfolio share, or None. A view has none.
    """

    def __init__(
        self,
        problem: Problem,
        seed: int = 0,
        max_evals: int | None = None,
        max_seconds: float | None = None,
        target: float | None = None,
    ):
        self._attach(Gate(problem, seed, max_evals, max_seconds, target), problem.x0)

    def _attach(self, source: Source, x0: Array | None) -> None:
        self._source, self._context, self._ledger = source, source.context, source.context.ledger
        self._proof = source.proof
        self.polytope, self.n = source.polytope, source.polytope.n
        self.x0 = None if x0 is None else x0.copy()
        self.findings: Findings | None = None
        # The changes between this Run and the one that its method was given.
        self._layers: list[Layer] = []
        self.rng, self.sign = source.context.rng, source.context.sign
        self.has_gradient, self.has_hessp, self.batched = source.has_gradient, source.has_hessp, source.batched
        self.defined_everywhere = source.defined_everywhere
        self.ratios, self.convex_concave = source.ratios, source.convex_concave
        self.is_fit, self.batch = source.is_fit, source.context.interleaver.batch
        self.has_constraints, self.has_jacobian = source.has_constraints, source.has_jacobian
        self.integers, self.is_relaxable = source.integers, source.is_relaxable

    @property
    def nfev(self) -> int:
        return self._ledger.nfev

    @property
    def njev(self) -> int:
        return self._ledger.njev

    @property
    def nhev(self) -> int:
        return self._ledger.nhev

    @property
    def max_evals(self) -> int | None:
        """The user's budget, for planning only: the gate enforces it."""
        return self._ledger.planned_evals

    @property
    def max_seconds(self) -> float | None:
        """The user's time limit, for planning only: the gate enforces it."""
        return self._ledger.planned_seconds

    @property
    def best_value(self) -> float:
        return self._source.best_value

    @property
    def best_x(self) -> Array | None:
        """The best feasible point so far, or None if no value was finite."""
        return self._source.best_x

    @property
    def stats(self) -> dict[str, Any]:
        """The method's own counts and estimates: reports for the result, by which nothing may steer."""
        return self._context.stats

    @stats.setter
    def stats(self, stats: dict[str, Any]) -> None:
        shared = self._context.stats
        if stats is not shared:
            shared.clear()
            shared.update(stats)

    @cached_property
    def best_vertex(self) -> Callable[[Array], Array]:
        """This run's linear oracle: a vertex that minimises cost @ x. No basis passes between runs."""
        return self.polytope.oracle()

    def value(self, x: Array) -> float:
        """The objective at x. It is +inf if that is not finite, or, with no call, if x is outside."""
        return self._source.value(x)

    def values(self, points: Array) -> Array:
        """The `value` of each row, in one call where the objective takes batches."""
        return self._source.values(np.asarray(points, dtype=float).reshape(-1, self.n))

    def draws(self, x: Array, count: int) -> Array:
        """New values at one point, for a noisy objective. Each is paid for, even where points are remembered."""
        return self._source.draws(np.asarray(x, dtype=float), count)

    def gradient(self, x: Array, value: float | None = None) -> Array:
        """The gradient, exact or by feasible differences. Raises SearchError if it is not finite.

        Give the `value` at x if other points have been evaluated since, or differences will pay for it again.
        """
        if value is not None and not self.has_gradient:
            self._source.recall(np.asarray(x, dtype=float), value)
        return self._source.gradient(x)

    def hessp(self, x: Array, v: Array) -> Array:
        """The Hessian times a tangent direction v, exact or by a difference of gradients."""
        return self._source.hessp(x, v)

    def evaluate(self, x: Array) -> Evaluation | None:
        """The objective and the nonlinear constraints at x; None if x is outside, or nothing could be had there.

        Under nonlinear constraints or integers a point is paid for once, so `values` can fetch a batch beforehand.
        """
        return self._source.evaluate(x)

    def linearize(self, x: Array, units: Array | None = None) -> tuple[Array, Matrix]:
        """The gradient, and the Jacobian of the excesses: exact, or by one set of differences in these `units`.

        Under nonlinear constraints or integers, a slope that cannot be had is 0. Differences leave integers alone.
        """
        return self._source.linearize(np.asarray(x, dtype=float), units)

    def units(self, x: Array) -> Array:
        """Each variable's unit near x: the length to which steps and tolerances should be relative.

        It is the variable's range. Where that may be merely generous, a few calls measure it instead.
        """
        return self._source.units(np.asarray(x, dtype=float))

    def noise(self, value: float) -> float:
        """The standard deviation of the noise in values of this size. 0 unless differences have shown some."""
        return self._source.precision.noise(value)

    def terms(self, x: Array) -> tuple[Array, Array]:
        """The numerators and the denominators of `ratios` at a feasible x. It counts as one evaluation."""
        return self._source.terms(x)

    def term_jacobians(self, x: Array) -> tuple[Array, Array]:
        """The Jacobians of nonlinear `terms`, a row per ratio, exact or by feasible differences."""
        return self._source.term_jacobians(x)

    @property
    def squares(self) -> Squares | None:
        """The residuals and their Jacobian, if the objective is a sum of squares, whether a fit or not."""
        return self._source.squares

    def symbolic(self) -> Any:
        """The minimised formula as a CasADi function, for solvers that read structure; else None."""
        return self._source.symbolic()

    def symbolic_constraints(self) -> Any:
        """The excesses as a CasADi function, and which are equalities. None unless the run `is_relaxable`."""
        return self._source.symbolic_constraints()

    def tick(self) -> None:
        """Call in any loop that may go on without evaluating, so that the clock and a cap can end it."""
        self._ledger.tick()

    @property
    def bound(self) -> float:
        """The proved lower bound so far, or -inf."""
        return self._proof.bound if self._proof else -math.inf

    @property
    def gap_closed(self) -> bool:
        """Whether the latest `prove` called the gap closed, and no value has refuted the bound."""
        return bool(self._proof and self._proof.gap_closed)

    @property
    def is_optimal(self) -> bool:
        """Whether no search can do better: the gap is closed, or a method has called `declare_optimal`."""
        return bool(self._proof and self._proof.is_optimal)

    def prove(self, bound: float, caveat: str = "", *, closed: bool = False) -> None:
        """Declare a proved lower bound on the minimised value. Leave room for rounding: any lower value voids it.

        A bound that rests on another solver says so in `caveat`, as in "by SCIP, to its tolerance of 1e-6".
        `closed` says that the gap to the best value meets the prover's tolerance. The latest call decides that.
        """
        if self._proof:
            self._proof.declare(bound, caveat, closed)

    def declare_optimal(self) -> None:
        """Declare the best point optimal where no numeric bound shows it, as for an exact or a convex fit."""
        if self._proof:
            self._proof.declare_optimal()

    def recommend(self, x: Array, estimate: float) -> None:
        """Make x the answer, with an estimate of its expected value, where the values are noisy.

        From then on no single value changes the best point or reaches the target; only a later call of this does.
        The point must be feasible. On a view with a `merit` or a `repair` it does nothing.
        """
        self._source.recommend(np.asarray(x, dtype=float), estimate)

    def note(self, topic: str, sentence: str) -> None:
        """Add a sentence to the result's message. A later one on the same topic replaces it."""
        self._context.notes[topic] = sentence

    def follow(self, steps: Iterable[Step], stopping: _Rule | None) -> Iterator[Step]:
        """Pass steps on until the rule says stop: the inner loop of a part that has a rule of its own."""
        judge = stopping.watch(self) if stopping else None
        for step in steps:
            yield step
            if judge and judge(step):
                return
            self._ledger.tick()

    def side_by_side(self, searches: Iterable[Iterator[Step]]) -> Generator[Step, None, Any]:
        """Pass on the steps of as many searches as it takes to fill each batch, and return what the first returns.

        They take turns whenever one waits for values, so they may share any state. With a batch of 1, only the
        first runs.
        """
        return self._context.interleaver.side_by_side(searches)

    def view(
        self,
        coordinates: Coordinates | None = None,
        *,
        bounds: tuple[Any, Any] | None = None,
        merit: Callable[[Array, float], float] | None = None,
        merit_gradient: Callable[[Array], Array] | None = None,
        repair: Callable[[Array], Array] | None = None,
        relaxed: bool = False,
        x0: Array | None = None,
    ) -> "View":
        """A Run over a changed problem, which shares this one's counts, budget, generator and stats.

        coordinates: other coordinates of this run's polytope.
        bounds: (lower, upper), which keeps only that part of the set. Equal sides fix a variable.
        merit: a function of x and its value, to be minimised instead, with no nonlinear constraints.
        merit_gradient: its gradient, which is otherwise differenced.
        repair: makes the integers of a feasible point whole. The view has none, and evaluates the repaired point.
        relaxed: the integers are continuous there. The run must be `is_relaxable`.
        x0: the view's start, in this run's variables; by default this run's, if the view holds it.

        Under `bounds` or `merit` the view has a best point of its own, and what it proves goes no further.
        For other coordinates of a smaller box, take a view of that view.
        """
        if coordinates and bounds:
            raise ValueError("coordinates are those of one polytope; take a view with bounds, and then a view of that")
        source, layers = self._source, self._layers.copy()
        if relaxed and not self.is_relaxable:
            raise ValueError("only formulas can be evaluated between the integers")
        if bounds:
            lower, upper = (as_vector(side, "bounds", self.n, "variable", allow_infinite=True) for side in bounds)
            bounds = lower, upper
        if bounds or relaxed:
            layers.append(source := SmallerBox(source, bounds, relaxed))
        if x0 is not None:
            start: Array | None = source.polytope.project(np.asarray(x0, dtype=float), source.polytope.scale)
        else:
            start = None if self.x0 is None else source.polytope.snap(self.x0)
        if merit:
            layers.append(source := Merit(source, merit, merit_gradient))
        if repair:
            layers.append(source := Repaired(source, repair))
        if coordinates:
            layers.append(source := OtherCoordinates(source, coordinates))
            start = None if start is None else coordinates.of(start)
        return View(source, start, layers)


class GivenRun(Run):
    """The Run that a method is given. It cannot tell the gate from a view."""

    def __init__(self, source: Source, x0: Array | None):
        self._attach(source, x0)


class View(GivenRun):
    """A Run that a method has made with `view`."""

    def __init__(self, source: Source, x0: Array | None, layers: list[Layer]):
        super().__init__(source, x0)
        self._layers = layers

    def to_parent(self, step: Step) -> Step:
        """A step here as one of the Run that this view's maker was given."""
        for layer in reversed(self._layers):
            step = layer.to_parent(step)
        return step

    def as_given(self) -> Run:
        return GivenRun(self._source, self.x0)
