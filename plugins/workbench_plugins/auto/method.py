"""The default method: structure first, and otherwise a portfolio of searches."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import ClassVar

from workbench import (
    InputError,
    Method,
    NonlinearRatios,
    Run,
    SearchError,
    Step,
    delegate,
    name_of,
    option,
    refusal,
    slot,
)
from workbench_plugins.auto.region import bounded_part
from workbench_plugins.auto.scales import Scales

_SEARCHES = ["denominator_starts", "basin_search", "coordinate_scan", "covariance_adaptation", "hopping"]


@dataclass(frozen=True)
class Auto:
    """The default: use the problem's structure if it has one, and else a portfolio of searches.

    One ratio, or the largest of several, goes to `ratio_method`, which proves a bound where it can.
    Any other problem gets a descent, and then the `searches` that accept it take turns, with more
    for those that find better values. A budget is used in full unless the optimum is proved. With
    none it stops by itself: soon if all descents agree, and later while they keep finding new minima.
    """

    searches: tuple[Method, ...] = slot(Method, _SEARCHES, "the methods that share the budget")
    ratio_method: Method | None = slot(Method, "dinkelbach", "takes the ratio problems that it accepts")
    patience: float = option(1.0, "with no budget, scales how long it waits for a better value", above=0)

    takes: ClassVar = ("unbounded", "any units")
    checks_its_parts: ClassVar = True

    def check(self, run: Run) -> None:
        if self._exact_method(run):
            return
        refusals = [reason for search in self.searches if (reason := refusal(search, bounded_part(run)))]
        if len(refusals) == len(self.searches):
            raise InputError(". ".join(["none of its searches takes this problem", *refusals]))

    def steps(self, run: Run) -> Generator[Step, None, str]:
        if exact := self._exact_method(run):
            run.stats["found_by"] = name_of(exact)
            final = not isinstance(run.ratios, NonlinearRatios) or run.convex_concave or not run.polytope.is_bounded
            try:
                reason = yield from delegate(exact, run)
            except (SearchError, InputError):
                # A formula such as sin(x) / x is a fair objective, though its denominator changes sign.
                if final:
                    raise
            if final:
                return f"Solved by {name_of(exact)}: {reason[0].lower()}{reason[1:]}"
        if run.polytope.dimension == 0:
            return (yield from delegate(next(each for each in self.searches if not refusal(each, run)), run))
        return (yield from Scales(run, self.searches, self.patience).steps())

    def _exact_method(self, run: Run) -> Method | None:
        method = self.ratio_method
        return method if method and run.ratios is not None and not refusal(method, run) else None
