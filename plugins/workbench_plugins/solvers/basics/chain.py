"""Chain: methods in turn, each from the best point so far."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import ClassVar

from workbench import InputError, Method, Run, Step, name_of, option, refusal, slot
from workbench.ext import delegate_share
from workbench_plugins.solvers.basics.from_start import ignores_x0, kinds_taken


@dataclass(frozen=True)
class Chain:
    """Run methods in turn, each from the best point so far.

    Each takes its share of the budget for the whole, and what it leaves goes to those after it. With no budget,
    each runs until it ends by itself. A proof of the optimum ends the chain.
    """

    methods: tuple[Method, ...] = slot(Method, ["lshade", "local"], "what runs, in this order")
    shares: tuple[float, ...] = option((), "each method's part of the budget; equal if none are given")

    checks_its_parts: ClassVar = True

    def __post_init__(self) -> None:
        if not self.methods:
            raise InputError("methods must name at least one method")
        if self.shares and len(self.shares) != len(self.methods):
            raise InputError(f"shares needs a number for each of the {len(self.methods)} methods")
        if not all(0 < share < math.inf for share in self.shares):
            raise InputError(f"shares must be finite and above 0, not {list(self.shares)}")

    @property
    def takes(self) -> tuple[str, ...]:
        first, *others = map(kinds_taken, self.methods)
        return tuple(kind for kind in first if all(kind in each for each in others))

    @property
    def ignores_x0(self) -> bool:
        return ignores_x0(self.methods[0])

    def check(self, run: Run) -> None:
        for place, method in enumerate(self.methods):
            if place and ignores_x0(method):
                raise InputError(f"{name_of(method)} cannot start from a point, so it can only come first")
            if reason := refusal(method, run):
                raise InputError(reason)

    def steps(self, run: Run) -> Generator[Step, None, str]:
        shares, stages = self.shares or (1.0,) * len(self.methods), []
        for place, method in enumerate(self.methods):
            before, share = run.nfev, shares[place] / sum(shares[place:])
            try:
                reason = yield from delegate_share(method, run.view(x0=run.best_x), share)
            finally:
                stages.append({"method": name_of(method), "nfev": run.nfev - before, "fun": run.sign * run.best_value})
                run.stats["stages"] = stages
            if run.is_optimal:
                break
        return f"The chain ended with {name_of(method)}: {reason[0].lower()}{reason[1:]}"
