"""The rules by which a figure of ours agrees with a printed one."""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from workbench.engine.options import option
from workbench.model.arrays import Array
from workbench.model.errors import InputError

# Every test is at about the level of three standard errors.
_Z, _LEVEL = 3.0, 0.003


@dataclass(frozen=True)
class Printed:
    """A printed number, and half a unit in its last place."""

    value: float
    rounding: float

    @classmethod
    def read(cls, text: str) -> "Printed":
        try:
            exact = Decimal(text)
            return cls(float(exact), 0.5 * 10.0 ** int(exact.as_tuple().exponent))
        except (ArithmeticError, ValueError):
            raise InputError(f"the printed value {text!r} is not a number") from None


@dataclass(frozen=True)
class Rule:
    kind: Literal["mean", "share", "extreme", "rounding", "reaches", "factor", "none"]
    why: str
    runs: int | None = option(None, "the runs behind the printed figure", at_least=1)
    band: float = option(0.0, "a further allowance", at_least=0)
    absolute: float = option(0.0, "differences, or for a factor values, below this do not count", at_least=0)
    out_of: float = option(100.0, "what a printed share is a part of", above=0)
    share: float | None = option(None, "the share of our runs that must reach the print", above=0, at_most=1)
    factor: float | None = option(None, "the ratio allowed either way", at_least=1)
    timed: bool = False

    def __post_init__(self) -> None:
        needed = {"mean": "runs", "share": "runs", "extreme": "runs", "reaches": "share", "factor": "factor"}
        if self.kind in needed and getattr(self, needed[self.kind]) is None:
            raise InputError(f"a rule of kind {self.kind} needs `{needed[self.kind]}`")

    def objection(self, printed: Printed, figure: float, sample: Array, statistic: str) -> str | None:
        """Why the two do not agree, or None if they do."""
        if self.kind == "share":
            return self._shares(printed, sample)
        if self.kind == "reaches":
            reached = int(self.reached(printed, sample).sum())
            enough = reached >= (self.share or 0) * len(sample) - 1e-9
            return None if enough else f"{reached} of our {len(sample)} runs reach it; the rule asks {self.share:.0%}"
        if self.kind == "factor":
            low, high = sorted((abs(figure), abs(printed.value)))
            near = figure * printed.value >= 0 and high <= low * (self.factor or 1)
            return None if near or high <= self.absolute else f"not within a factor {self.factor:g}"
        allowed = printed.rounding * (1 + 1e-9) + self.band * abs(printed.value) + self.absolute
        allowed += self._scatter(sample, statistic)
        distance = abs(figure - printed.value)
        return None if distance <= allowed else f"{distance:.3g} away, where the rule allows {allowed:.3g}"

    @staticmethod
    def reached(printed: Printed, sample: Array) -> NDArray[np.bool_]:
        return sample <= printed.value + printed.rounding

    def _scatter(self, sample: Array, statistic: str) -> float:
        if self.kind == "rounding" or len(sample) < 2 or not self.runs or not np.isfinite(sample).all():
            return 0.0
        if self.kind == "mean":
            return _Z * float(sample.std(ddof=1)) * math.sqrt(1 / self.runs + 1 / len(sample))
        # With an exponential tail of this scale, two extremes differ by a logistic variable.
        tail = np.sort(sample if statistic == "max" else -sample)[-max(2, len(sample) // 5) - 1 :]
        scale = float((tail[1:] - tail[0]).mean())
        return scale * (math.log(2 / _LEVEL) + abs(math.log(self.runs / len(sample))))

    def _shares(self, printed: Printed, sample: Array) -> str | None:
        from scipy.stats import fisher_exact

        assert self.runs
        share, ours = printed.value / self.out_of, int(sample.sum())
        if abs(ours / len(sample) - share) <= self.band:
            return None
        theirs = min(self.runs, max(0, round(share * self.runs)))
        p = fisher_exact([[theirs, self.runs - theirs], [ours, len(sample) - ours]]).pvalue
        return None if p >= _LEVEL else f"{ours} of our {len(sample)} against {theirs} of {self.runs}: p = {p:.1g}"
