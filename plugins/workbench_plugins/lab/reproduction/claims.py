"""The claims of a paper, which are printed cells and conclusions, and the verdict on each."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

from workbench import Array
from workbench_plugins.lab.reproduction import intervals
from workbench_plugins.lab.reproduction.intervals import Interval
from workbench_plugins.lab.reproduction.measures import Measure, NotRunError
from workbench_plugins.lab.reproduction.rules import TAIL, Printed, Rule, estimate

VERDICTS = ("reproduced", "inconclusive", "differs", "not comparable", "not run")
_MOST_EXAMPLES = 4


@dataclass(frozen=True)
class Verdict:
    """`finding` says what the verdict rests on."""

    verdict: str
    finding: str
    measured: float | str | None = None
    distance: float | None = None


@dataclass(frozen=True)
class Cell:
    table: str
    row: str
    column: str
    printed: str
    # What is compared: the print, or its correction.
    compared: Printed | None
    measure: Measure | None
    rule: Rule
    note: str
    # How the print follows from other prints, if it is no result of its own.
    derived: str

    @property
    def timed(self) -> bool:
        return self.rule.timed

    @property
    def origin(self) -> float:
        return (self.measure and self.rule.from_optimum and self.measure.optimum) or 0.0

    def controlled(self) -> "Cell | None":
        if self.compared and self.measure and self.measure.has_control:
            return replace(self, measure=self.measure.controlled())
        return None

    def judge(self) -> Verdict:
        measure, rule, printed = self.measure, self.rule, self.compared
        try:
            ours = self._in_print(measure.figure(partial(rule.confidence, origin=self.origin))) if measure else None
        except NotRunError as error:
            return Verdict("not run", str(error)) if printed else Verdict("not comparable", rule.why)
        if not (printed and measure and ours):
            return Verdict("not comparable", rule.why, ours.figure if ours else None)
        if not math.isfinite(ours.figure):
            return Verdict("differs", "our figure is not finite", ours.figure)
        allowing = self._in_print(measure.figure(partial(rule.prediction, printed=printed, origin=self.origin)))
        low, high = rule.margin(printed, self.origin)
        if low <= ours.low and ours.high <= high:
            verdict = "reproduced"
        elif allowing.high < low or high < allowing.low:
            verdict = "differs"
        else:
            verdict = "inconclusive"
        finding = f"close is {low:.6g} to {high:.6g}, and {_whereabouts(ours, len(measure.sample))}"
        if verdict == "inconclusive" and (ours.high < low or high < ours.low):
            finding += "; the paper's own sampling error may explain the rest"
        return Verdict(
            verdict, finding, ours.figure, abs(ours.figure - printed.value) / (abs(printed.value) or rule.unit)
        )

    def _in_print(self, found: Interval) -> Interval:
        return Interval(*(self.rule.unit * value for value in found))


def _whereabouts(ours: Interval, runs: int) -> str:
    if ours.low == ours.high:
        return f"ours is {ours.figure:.6g}"
    if math.isinf(ours.high - ours.low):
        return f"our runs, {runs}, are too few to place our figure"
    return f"our {runs} runs put ours between {ours.low:.6g} and {ours.high:.6g}"


@dataclass(frozen=True)
class Conclusion:
    """`cases` maps each value of the `for_each` variables to the figures that must rise there."""

    row: str
    cases: dict[str, list[Measure]]
    note: str
    timed: bool
    runs: int | None
    table: str = "Conclusions"
    column: str = ""
    printed: str = "true"

    def controlled(self) -> "Conclusion | None":
        if not any(measure.has_control for measures in self.cases.values() for measure in measures):
            return None
        return replace(self, cases={name: [each.controlled() for each in own] for name, own in self.cases.items()})

    def judge(self) -> Verdict:
        figures, missing = {}, ""
        for name in self.cases:
            try:
                figures[name] = [each.figure for each in self._figures(name, TAIL)]
            except NotRunError as error:
                missing = str(error)
        if not figures:
            return Verdict("not run", missing)
        # Every step must be shown to rise, which needs no correction. One fall among many does, and gets Bonferroni's.
        strict = TAIL / sum(len(values) - 1 for values in figures.values())
        doubtful = [name for name in figures if not all(step.low > 0 for step in self._steps(name, TAIL))]
        broken = [name for name in doubtful if any(step.high <= 0 for step in self._steps(name, strict))]
        shown = {name: ", ".join(f"{value:.5g}" for value in values) for name, values in figures.items()}
        measured = shown[""] if "" in shown else f"shown in {len(figures) - len(doubtful)} of {len(figures)}"
        distance = max(_fall(*pair) for values in figures.values() for pair in pairwise(values))
        examples = "; ".join(f"{name}: {shown[name]}".lstrip(": ") for name in (broken or doubtful)[:_MOST_EXAMPLES])
        if broken:
            return Verdict("differs", f"these do not rise: {examples}", measured, distance)
        if doubtful:
            return Verdict("inconclusive", f"these are within sampling error: {examples}", measured, distance)
        return Verdict("reproduced", "", measured, distance)

    def _figures(self, case: str, tail: float) -> list[Interval]:
        def interval(is_share: bool, sample: Array, statistic: str) -> Interval:
            # The seeds' means of several points are no longer zeros and ones.
            if is_share and set(sample) <= {0.0, 1.0}:
                return intervals.of_share(float(sample.mean()), len(sample), tail)
            return estimate(sample, statistic, tail, self.runs)

        return [each.figure(partial(interval, each.is_share), by_seed=True) for each in self.cases[case]]

    def _steps(self, case: str, tail: float) -> Iterator[Interval]:
        """From each figure to the next."""
        pairs = pairwise(zip(self.cases[case], self._figures(case, tail), strict=True))
        for (first, earlier), (second, later) in pairs:
            # A control often sets the baseline against itself.
            yield Interval(0.0, 0.0, 0.0) if first.identity == second.identity else later.minus(earlier)


def _fall(earlier: float, later: float) -> float:
    return (earlier - later) / max(abs(earlier), abs(later)) if later < earlier else 0.0


Claim = Cell | Conclusion
