"""The default method: structure first, and otherwise a portfolio of searches."""

import math
from collections.abc import Generator
from dataclasses import dataclass, fields, is_dataclass
from typing import ClassVar

from workbench import InputError, Method, NonlinearRatios, Run, SearchError, Step, option, slot
from workbench_plugins.auto.portfolio import Portfolio, name_of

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

    needs_bounded: ClassVar = False
    checks_its_parts: ClassVar = True

    def check(self, run: Run) -> None:
        if self._exact(run):
            return
        if not run.polytope.is_bounded:
            raise InputError(
                "it needs a bounded feasible set, but this one is unbounded; add bounds or constraints that close it"
            )
        refusals = [_refusal(search, run) for search in self.searches]
        if all(refusals):
            raise InputError(". ".join(["none of its searches takes this problem", *refusals]))

    def steps(self, run: Run) -> Generator[Step, None, str]:
        if exact := self._exact(run):
            run.stats["found_by"] = name_of(exact)
            final = not isinstance(run.ratios, NonlinearRatios) or run.convex_concave or not run.polytope.is_bounded
            try:
                reason = yield from _to_its_end(exact, run)
            except (SearchError, InputError):
                # A formula such as sin(x) / x is a fair objective, though its denominator changes sign.
                if final:
                    raise
            if final:
                return f"Solved by {name_of(exact)}: {reason[0].lower()}{reason[1:]}"
        if run.polytope.dimension == 0:
            value = run.value(run.polytope.center)
            if run.polytope.is_box:
                run.prove(value)
            yield Step(run.polytope.center, value)
            return "The feasible set is a single point"
        portfolio = Portfolio(run, [search for search in self.searches if not _refusal(search, run)])
        return (yield from portfolio.steps(math.inf if run.max_evals or run.max_seconds else self.patience))

    def _exact(self, run: Run) -> Method | None:
        takes = run.ratios is not None and self.ratio_method and not _refusal(self.ratio_method, run)
        return self.ratio_method if takes else None


def _refusal(method: Method, run: Run) -> str:
    try:
        _check(method, run)
    except InputError as error:
        return f"{name_of(method)}: {error}"
    return ""


def _check(part: object, run: Run) -> None:
    """Check a part and the parts that it holds, as the host would."""
    if hasattr(part, "check"):
        part.check(run)
    if is_dataclass(part) and not getattr(part, "checks_its_parts", False):
        for each in fields(part):
            held = getattr(part, each.name)
            for inner in held if isinstance(held, tuple) else (held,):
                _check(inner, run)


def _to_its_end(method: Method, run: Run) -> Generator[Step, None, str]:
    """A method's steps under its own stopping rule. Unlike `run.follow`, this keeps the reason."""
    stopping, steps = getattr(method, "stopping", None), method.steps(run)
    judge = stopping.watch(run) if stopping else None
    while True:
        try:
            step = next(steps)
        except StopIteration as end:
            return end.value or "It came to its end"
        yield step
        if judge and (reason := judge(step)):
            return reason
