"""The search for the best fit. Each turn is one descent, from the best of a few draws."""

import math
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from workbench import Array, SearchError, Step
from workbench_plugins.solvers.least_squares.aliases import Aliases
from workbench_plugins.solvers.least_squares.columns import Verdict, correlation
from workbench_plugins.solvers.least_squares.descent import ROUNDING
from workbench_plugins.solvers.least_squares.fit import Fit
from workbench_plugins.solvers.least_squares.kicks import Kicks
from workbench_plugins.solvers.least_squares.linearity import Linearity
from workbench_plugins.solvers.least_squares.local_fit import LocalFit
from workbench_plugins.solvers.least_squares.projection import Model, Point, Trial
from workbench_plugins.solvers.least_squares.race import SAME, Effort, End
from workbench_plugins.solvers.least_squares.starts import Starts

# The share of the descents that start afresh, and not from the best fit.
_FRESH = 0.3
# The usual draws for a fresh start, for each searched parameter, and for a kick. They grow as this power of the turns.
_FRESH_DRAWS, _KICK_DRAWS, _GROWTH = 2, 6, 0.3
# The most steps in a turn: of a descent, of the first from a given start, and of a polish.
_STEPS, _STEPS_FROM_GIVEN_START, _POLISHING_STEPS = 40, 25, 50
_TOLERANCE = 1e-9
# A gain of less than this share is no new fit.
_NEW_FIT = 1e-4
# Periods and linear parameters are looked for at the draws of this many first turns.
_TURNS_FOR_PROBES = 12
# Residuals of this share of the model's size are its rounding.
_EXACT = 1e-12
# On a sample of the rows, a parameter counts as seen if its effect is this many times the noise.
_SIGNIFICANT = 10
_NO_EFFECT = 1e-6
# The best of many draws is often one that switches a part of the model off, so this share of the starts is any draw.
_ANY_DRAW = 0.1
# Where constraints bind, this share of the descents heeds them from the start, and that share of those draws all anew.
_DIRECT, _ALL_DRAWN = 0.6, 0.4
# The integers move on from every new best fit, and from this share of the other ends.
_WALKS = 0.3


@dataclass
class Counts:
    """Of descents: all, those up to the best fit's, and those that led to it; and of the fresh ones among them."""

    descents: int = 0
    until_best: int = 0
    arrivals: int = 0
    fresh: int = 0
    fresh_arrivals: int = 0


class Search:
    """It works on at most this many `rows` of a long table, and polishes on them all.

    Attributes:
        is_exact: whether the residuals are zero, but for rounding.
        verdict: whether the best fit misses the data.
        failure: why a descent last failed.
    """

    def __init__(self, fit: Fit, rows: int):
        run = fit.run
        self._run, self._fit, self._rows, self._starts = run, fit, rows, Starts(fit)
        self._whole, self._plain = Model(fit), Model(fit.thinned(rows))
        self._linearity = Linearity(self._plain, fit.linear(self._starts.first()))
        self._aliases, self._local = Aliases(self._plain), LocalFit()
        self._kicks = Kicks(self._starts, run.rng)
        self.model = Model(self._plain.fit, self._linearity.linear)
        self.best, self.counts = Point(self._starts.first(), math.inf), Counts()
        self.is_exact, self.verdict = False, Verdict()
        self.failure: SearchError | None = None
        self._effects, self._typical_squares = np.zeros(run.n), math.inf
        self._is_paused, self._wants_probing, self._wants_polish = False, True, False
        self._value_seen = math.inf
        self._knows_offsets = False
        self._polished: Step | None = None

    @property
    def sees_every_parameter(self) -> bool:
        """Whether each stands out from the noise. A narrow peak may be missing from a sample of the rows."""
        noise = math.sqrt(self.best.squares / self._rows)
        return bool((self._effects[self.model.searched] > _SIGNIFICANT * noise).all())

    @property
    def is_on_a_plateau(self) -> bool:
        """Whether some parameter has no effect on the best fit. Descents then agree, and confirm nothing."""
        return bool((self._effects[self.model.searched] <= _NO_EFFECT * math.sqrt(self.best.squares)).any())

    @property
    def pattern(self) -> float:
        return 0.0 if self.best.residuals is None else correlation(self.best.residuals)

    @property
    def is_flat(self) -> bool:
        """Whether the best fit is a flat line through data that are not, and the model may be able to bend."""
        return self.verdict.is_flat and bool(self.model.searched.any())

    @property
    def is_binding(self) -> bool:
        """Whether nonlinear constraints exclude a better fit than the best."""
        return self._local.is_binding(self.best.squares)

    @property
    def is_linear(self) -> bool:
        """Whether the best fit is that of a model with linear parameters alone, and so has no rival."""
        return not (self.model.drawn.any() or self.is_binding) and self.best.residuals is not None

    def turn(self) -> Step:
        run = self._run
        given = run.best_x if run.best_value < self._value_seen else None if self.counts.descents else run.x0
        with np.errstate(all="ignore"):
            given = None if given is None else self._fit.nearest_inside(self._fit.from_run(given))
            if self.model.fit.is_thinned and not run.nfev:
                # The smallest budget, too, must leave a value of the whole.
                self._whole.evaluate(self.best.x if given is None else given)
            if given is not None:
                # All parameters move, as in any local solver, which a good start repays best.
                step = self._descend(self._plain, self._best_of(self._plain, [given]), _STEPS_FROM_GIVEN_START)
            elif self.is_binding and (run.rng.random() < _DIRECT or not self.model.drawn.any()):
                step = self._descend(self._plain, self._direct_start(), _STEPS, is_fresh=True, is_direct=True)
            else:
                self._find_linear_parameters()
                if not self._knows_offsets:
                    self._knows_offsets = True
                    self._aliases.probe_at_offsets(self.model, self._starts.first())
                start, is_fresh = self._next_start()
                step = self._descend(self.model, start, _STEPS, is_fresh)
                if self.counts.until_best == self.counts.descents:
                    self._drop_alias()
        self._value_seen = run.best_value
        return step

    def polish(self) -> Step | None:
        """Take a new best fit to the last digit, on all rows and with every parameter free."""
        if not self._wants_polish:
            return None
        self._wants_polish = False
        with np.errstate(all="ignore"):
            start, effort = self._whole.trial(self.best.x), Effort(ROUNDING, _POLISHING_STEPS)
            point, end, effects, _ = self._local.descend(self._whole, start, effort, self.is_binding)
            # Either size alone can be huge: where large terms cancel, or where all draws are wild.
            size = min(math.sqrt(self._typical_squares), effects.max())
        self._value_seen = self._run.best_value
        self.is_exact = math.sqrt(point.squares) <= _EXACT * size
        if self.is_exact and point.squares and self._whole.fit.columns.with_offset:
            # Both are huge for a polynomial in Unix time. With the parameters near zero, the data show their size.
            polytope = self._fit.polytope
            at_zero = self._whole.evaluate(polytope.project(polytope.ranges.near_zero, polytope.scale))
            self.is_exact = point.squares <= _EXACT**2 * at_zero.squares
        if not self.model.fit.is_thinned and point.squares <= self.best.squares:
            self.best = point
        self._polished = Step(point.x, point.value, end is End.CONVERGED)
        return self._polished

    def _find_linear_parameters(self) -> None:
        """At each new best fit and, for those that have no effect there, at some draws."""
        plain, base = self._plain, self.best
        if not self._linearity.undecided.any():
            return
        if base.residuals is None:
            base = plain.point(self._best_of(plain, self._fresh_draws(plain)))
        elif not self._wants_probing:
            if self.counts.descents > _TURNS_FOR_PROBES:
                return
            base = plain.evaluate(self._starts.redrawn(base.x, plain.searched))
        if base.residuals is not None:
            self._linearity.probe(base)
            self.model, self._wants_probing = Model(plain.fit, self._linearity.linear), False

    def _next_start(self) -> tuple[Trial, bool]:
        """A start, and whether it is fresh."""
        model, best = self.model, self.best
        if self._is_paused or not model.drawn.any():
            self._is_paused = False
            return model.trial(best.x), False
        is_fresh = best.residuals is None or model.drawn.sum() == 1 or self._run.rng.random() < _FRESH
        if is_fresh:
            draws = self._fresh_draws(model)
        else:
            is_weak = model.searched & (self._effects < math.sqrt(best.squares))
            draws = self._kicks.draws(model, best.x, is_weak, self._about(_KICK_DRAWS))
        if self.counts.descents and self._run.rng.random() < _ANY_DRAW:
            draws = draws[:1]
        start = self._best_of(model, [self._aliases.folded(x) for x in draws])
        if self.counts.descents < _TURNS_FOR_PROBES and start.squares < math.inf:
            start = start._replace(point=(point := model.point(start)))
            if point.residuals is not None and self._aliases.probe(model, point):
                start = model.trial(self._aliases.folded(start.x))
        return start, is_fresh

    def _direct_start(self) -> Trial:
        """The best of the feasible draws, if there are any. The best of all would lead where the constraints forbid."""
        is_all_drawn = not self.model.drawn.any() or self._run.rng.random() < _ALL_DRAWN
        model = self._plain if is_all_drawn else self.model
        trials = [model.trial(self._aliases.folded(x)) for x in self._fresh_draws(model)]
        return min(
            trials, key=lambda each: (each.squares == math.inf or not model.fit.is_feasible(each.x), each.squares)
        )

    def _drop_alias(self) -> None:
        """A descent may have run off to one. This comes before the polish, so that the plain fit ends the lower."""
        model, best = self.model, self.best
        self._aliases.probe(model, best)
        if not np.array_equal(folded := self._aliases.folded(best.x), best.x):
            point = model.point(model.trial(folded))
            if point.squares <= (1 + SAME) * best.squares and model.fit.is_feasible(point.x):
                self.best = point

    def _fresh_draws(self, model: Model) -> list[Array]:
        count = self._about(_FRESH_DRAWS * int(model.drawn.sum()))
        draws = [self._starts.redrawn(self.best.x, model.drawn) for _ in range(count)]
        return draws if self.counts.descents else [self._starts.first(), *draws]

    def _about(self, count: int) -> int:
        """Few draws suit a smooth landscape and many a rugged one, so their number varies."""
        most = 1 + _GROWTH * math.log2(1 + self.counts.descents)
        return max(1, round(count * 2 ** self._run.rng.uniform(-1, most)))

    def _best_of(self, model: Model, draws: list[Array]) -> Trial:
        trials = sorted(map(model.trial, draws), key=attrgetter("squares"))
        self._typical_squares = min(self._typical_squares, trials[-1].squares)
        return trials[0]

    def _descend(
        self, model: Model, start: Trial, most_steps: int, is_fresh: bool = False, is_direct: bool = False
    ) -> Step:
        counts, before = self.counts, self.best.squares
        effort = Effort(_TOLERANCE, most_steps, before)
        outcome = self._local.descend(model, start, effort, is_direct)
        may_walk = self._run.integers.any() and outcome.end is not End.REACHED_BEST
        if may_walk and (outcome.point.squares < before or self._run.rng.random() < _WALKS):
            outcome = self._local.walk(model, outcome, effort)
        point, end, effects, failure = outcome
        if may_walk and math.isclose(point.squares, before, rel_tol=SAME):
            end = End.REACHED_BEST
        self.failure = failure or self.failure
        counts.descents += 1
        if point.squares < (1 - _NEW_FIT) * before:
            counts.until_best, counts.arrivals, counts.fresh_arrivals = counts.descents, 0, 0
            self._is_paused, self._wants_probing, self._polished = end is End.PAUSED, True, None
        if point.squares < before:
            self.best, self._effects = point, np.where(model.searched, effects, self._effects)
            self._wants_polish = not self._is_paused
            if point.residuals is not None and counts.until_best == counts.descents:
                self.verdict = self._plain.fit.columns.verdict(point.residuals, int(self.model.searched.sum()))
        has_arrived = point.squares < before or end is End.REACHED_BEST
        counts.arrivals += has_arrived
        counts.fresh += is_fresh
        counts.fresh_arrivals += has_arrived and is_fresh
        if model.fit.is_thinned:
            # A run that ends now needs a value of the whole.
            whole = self._whole.evaluate(point.x) if point.squares < before else Point(point.x, math.inf)
            if end is End.REACHED_BEST and self._polished and point.squares >= (1 - SAME) * before:
                return self._polished
            return Step(whole.x, whole.value)
        if end is End.REACHED_BEST:
            return Step(self.best.x, self.best.value, minimum=not self._wants_polish)
        return Step(point.x, point.value, end is End.CONVERGED and not self._wants_polish)
