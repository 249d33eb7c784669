"""The claims of a paper, which are printed cells and conclusions, and the verdict on each."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from workbench.lab.reproduction.chance import REDRAWS, redrawn
from workbench.lab.reproduction.measures import Measure, NotRunError
from workbench.lab.reproduction.rules import Printed, Rule

VERDICTS = ("reproduced", "differs", "not comparable", "not run")


@dataclass(frozen=True)
class Verdict:
    measured: float | str | None
    verdict: str
    reason: str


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

    @property
    def timed(self) -> bool:
        return self.rule.timed

    def judge(self) -> Verdict:
        try:
            sample = self.measure.sample() if self.measure else None
            figure = self.measure.figure(sample) if self.measure and sample is not None else None
        except NotRunError as error:
            if self.rule.kind != "none":
                return Verdict(None, "not run", _sentences(str(error)))
            figure = None
        if self.rule.kind == "none":
            return Verdict(figure, "not comparable", _sentences(self.rule.why, self.note))
        assert self.measure and self.compared and figure is not None and sample is not None
        objection = self.rule.objection(self.compared, figure, sample, self.measure.statistic)
        if self.rule.kind == "share":
            figure *= self.rule.out_of
        return Verdict(figure, "differs" if objection else "reproduced", _sentences(objection or "", self.note))

    def could_give(self, agreement: bool) -> bool:
        """Whether chance alone could make the same trials agree with the print, or disagree."""
        assert self.measure and self.compared
        if self.measure.points is None:
            return False
        rng, sample = np.random.default_rng(0), self.measure.sample()
        if self.rule.kind == "reaches":
            # The rule counts runs, so it is their share that scatters.
            reached = self.rule.reached(self.compared, sample).astype(float)
            others = (np.where(redrawn(reached, rng), -np.inf, np.inf) for _ in range(REDRAWS))
        else:
            others = (redrawn(sample, rng) for _ in range(REDRAWS))
        for other in others:
            objection = self.rule.objection(self.compared, self.measure.figure(other), other, self.measure.statistic)
            if (objection is None) == agreement:
                return True
        return False


@dataclass(frozen=True)
class Conclusion:
    """`cases` maps each value of the `for_each` variables to the figures that must rise there."""

    row: str
    cases: dict[str, list[Measure]]
    note: str
    timed: bool
    table: str = "Conclusions"
    column: str = ""
    printed: str = "true"

    def judge(self) -> Verdict:
        figures, missing = {}, ""
        for name, measures in self.cases.items():
            try:
                figures[name] = [measure.figure(measure.sample()) for measure in measures]
            except NotRunError as error:
                missing = str(error)
        if not figures:
            return Verdict(None, "not run", _sentences(missing))
        broken = [name for name, values in figures.items() if not _rise(values)]
        shown = {name: ", ".join(f"{value:.5g}" for value in values) for name, values in figures.items()}
        measured = shown[""] if "" in shown else f"holds in {len(figures) - len(broken)} of {len(figures)}"
        if not broken:
            return Verdict(measured, "reproduced", _sentences(self.note))
        examples = "; ".join(f"{name} {shown[name]}".strip() for name in broken[:4])
        return Verdict(measured, "differs", _sentences(f"these do not rise: {examples}", self.note))

    def could_give(self, agreement: bool) -> bool:
        """Whether chance alone could make the figures rise in every case, or fail to in some."""
        outcomes = []
        for measures in self.cases.values():
            with suppress(NotRunError):
                outcomes.append(_could_rise(measures, agreement))
        return all(outcomes) if agreement else any(outcomes)


def _rise(figures: list[float]) -> bool:
    return all(a < b for a, b in pairwise(figures))


def _could_rise(measures: list[Measure], wanted: bool) -> bool:
    rng, samples = np.random.default_rng(0), [measure.sample() for measure in measures]
    for _ in range(REDRAWS):
        figures = [
            measure.figure(sample if measure.points is None else redrawn(sample, rng))
            for measure, sample in zip(measures, samples, strict=True)
        ]
        if _rise(figures) == wanted:
            return True
    return False


def is_drift(claim: Cell | Conclusion, verdict: str, expected: str | None) -> bool:
    """Whether a verdict that is not the expected one is within sampling noise of it."""
    return {verdict, expected} == {"reproduced", "differs"} and claim.could_give(expected == "reproduced")


def as_row(paper: str, claim: Cell | Conclusion, verdict: Verdict) -> dict[str, Any]:
    place = {"paper": paper, "table": claim.table, "row": claim.row, "column": claim.column}
    try:
        printed: Any = float(claim.printed)
    except ValueError:
        printed = claim.printed
    return place | {"printed": printed} | vars(verdict)


def _sentences(*texts: str) -> str:
    return " ".join(text[0].upper() + text[1:].rstrip(". \n") + "." for text in texts if text)
