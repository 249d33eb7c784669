"""The one standard by which a figure of ours agrees with a printed one, and the rules that say how a print arose."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from workbench import Array, InputError, option
from workbench_plugins.lab.reproduction import intervals
from workbench_plugins.lab.reproduction.intervals import Interval

# The margin and the level are those of the usual test of bioequivalence: 80% to 125%, at 5% on each side.
FACTOR, TAIL = 1.25, 0.05
# A factor is too lax for a share near 1, and says nothing at 0.
SHARE_MARGIN = 0.1
STANDARD = (
    f"A figure is close if it is within a factor {FACTOR:g} of the print, or has its digits. An objective's value must "
    f"also be that close in its distance from the optimum, and a share within {100 * SHARE_MARGIN:g} points, which is "
    f"all that a printed 0 asks. A cell is reproduced if our {1 - 2 * TAIL:.0%} confidence interval is close "
    "throughout. It differs if it is nowhere close, even allowing for the paper's own sampling error. Otherwise it is "
    "inconclusive."
)
# So that a figure on the very edge of a margin is inside, however it is rounded.
_SLACK = 1e-9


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
    """No key widens the standard. The kinds `reaches` and `factor`, and the last four keys, are the first release's."""

    kind: Literal["mean", "share", "extreme", "exact", "rounding", "none", "reaches", "factor"]
    why: str
    runs: int | None = option(None, "the runs behind the printed figure", at_least=1)
    out_of: float = option(100.0, "what a printed share is a part of", above=0)
    from_optimum: bool = option(False, "the print is an objective's value")
    truncated: bool = option(False, "the print may be cut off rather than rounded")
    timed: bool = False
    band: float = option(0.0, "a relative allowance on top of the digits", at_least=0)
    absolute: float = option(0.0, "an absolute one", at_least=0)
    share: float | None = option(None, "the share of runs that had to reach the print", above=0, at_most=1)
    factor: float | None = option(None, "the ratio allowed either way, if below the standard's", at_least=1)

    def __post_init__(self) -> None:
        needed = {"mean": "runs", "share": "runs", "extreme": "runs", "reaches": "share", "factor": "factor"}
        if self.kind in needed and getattr(self, needed[self.kind]) is None:
            raise InputError(f"a rule of kind {self.kind} needs `{needed[self.kind]}`")

    @property
    def is_exact(self) -> bool:
        return self.kind in ("exact", "rounding")

    @property
    def unit(self) -> float:
        """What a figure of 1 is printed as."""
        return self.out_of if self.kind == "share" else 1.0

    def margin(self, printed: Printed, origin: float = 0.0) -> tuple[float, float]:
        """The least and the greatest figure that is close to the print."""
        value, factor = printed.value, min(FACTOR, self.factor or FACTOR)
        ranges = [sorted((zero + (value - zero) / factor, zero + (value - zero) * factor)) for zero in (0.0, origin)]
        if self.kind == "share":
            points = SHARE_MARGIN * self.out_of
            ranges = [*(ranges if value else ()), [value - points, min(value + points, self.out_of)]]
        if self.kind == "rounding":
            allowed = printed.rounding + self.band * abs(value) + self.absolute
            ranges.append([value - allowed, value + allowed])
        rounding = printed.rounding * (1 + _SLACK)
        below = rounding * (2 if self.truncated and value < 0 else 1)
        above = rounding * (2 if self.truncated and value > 0 else 1)
        lows, highs = zip(*ranges, strict=True)
        return min(max(lows), value - below), max(min(highs), value + above)

    def confidence(self, sample: Array, statistic: str, origin: float = 0.0) -> Interval:
        """Where our figure lies."""
        return self._interval(sample, statistic, None, origin)

    def prediction(self, sample: Array, statistic: str, printed: Printed, origin: float = 0.0) -> Interval:
        """The same, widened by the paper's own sampling error."""
        if self.kind != "share":
            return self._interval(sample, statistic, 1 if self.kind == "reaches" else self.runs, origin)
        # A share shows its own error, so the paper's need not be taken from our scatter.
        assert self.runs
        share = min(max(printed.value / self.out_of, 0.0), 1.0)
        difference = self.confidence(sample, statistic).minus(intervals.of_share(share, self.runs, TAIL))
        return difference.through(lambda values: values + share)

    def _interval(self, sample: Array, statistic: str, others: int | None, origin: float) -> Interval:
        if self.kind == "share":
            return intervals.of_share(float((sample != 0).mean()), len(sample), TAIL)
        if self.is_exact or self.kind == "none":
            return intervals.exactly(sample, statistic)
        return estimate(sample, statistic, TAIL, self.runs, others, origin)


def estimate(
    sample: Array, statistic: str, tail: float, runs: int | None, others: int | None = None, origin: float = 0.0
) -> Interval:
    """An extreme is that of `runs` values. Without `runs` it speaks of the sample alone, and has no error."""
    if statistic == "mean":
        return intervals.of_mean(sample, tail, others, origin)
    if statistic == "median":
        return intervals.of_median(sample, tail, others)
    if runs is None:
        return intervals.exactly(sample, statistic)
    return intervals.of_extreme(sample, statistic, runs, tail, others, origin)
