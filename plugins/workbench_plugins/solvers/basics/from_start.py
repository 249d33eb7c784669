"""A method as a local searcher. The host wraps in this any method that is named in a `local_search` slot."""

import math
from dataclasses import dataclass
from typing import ClassVar

from workbench import Array, InputError, LocalSearcher, Method, Run, Step, name_of, refusal, slot
from workbench.ext import delegate_share

_ADVICE = "local_search=by_problem fits any problem"


@dataclass(frozen=True)
class FromStart:
    """Run a method from the start, until it ends by itself or by its own stopping rule.

    local_search=bobyqa is short for this with method=bobyqa. The method is told of no budget, and of no point
    that others have found.
    """

    method: Method = slot(Method, "local", "any method that starts from x0")

    checks_its_parts: ClassVar = True

    @property
    def takes(self) -> tuple[str, ...]:
        return kinds_taken(self.method)

    @property
    def needs_bounded(self) -> bool:
        return "unbounded" not in self.takes

    def check(self, run: Run) -> None:
        if ignores_x0(self.method):
            raise InputError(f"{name_of(self.method)} cannot start from a point, so it is no local searcher; {_ADVICE}")
        if run.batch > 1 and getattr(self.method, "runs_one_at_a_time", False):
            raise InputError(f"{name_of(self.method)} cannot run side by side to fill a batch; {_ADVICE}")
        if reason := refusal(self.method, run):
            # The method's own advice names methods, which need not be local searchers.
            raise InputError(f"{reason.partition('; ')[0]}; {_ADVICE}")

    def minimize(self, run: Run, start: Array) -> Step:
        apart = run.view(bounds=(run.polytope.lower, run.polytope.upper), x0=start)
        # Some methods only look around their start, and may find nothing as good.
        apart.value(start)
        for _ in delegate_share(self.method, apart, None):
            pass
        return Step(start, math.inf) if apart.best_x is None else Step(apart.best_x, apart.best_value, minimum=True)


def ignores_x0(method: Method) -> bool:
    return getattr(method, "ignores_x0", False)


def kinds_taken(part: Method | LocalSearcher) -> tuple[str, ...]:
    declared = tuple(getattr(part, "takes", ()))
    return declared if getattr(part, "needs_bounded", True) else (*declared, "unbounded")
