"""Any methods under the scheduler."""

from collections.abc import Generator
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from workbench import (
    InputError,
    LocalSearcher,
    Method,
    Run,
    Sampler,
    SearchError,
    Step,
    delegate,
    option,
    refusal,
    slot,
)
from workbench_plugins.solvers.auto.geometry.space import space_of
from workbench_plugins.solvers.auto.scheduling import members
from workbench_plugins.solvers.auto.scheduling.account import Account
from workbench_plugins.solvers.auto.scheduling.scheduler import Member, Meter, Scheduler
from workbench_plugins.solvers.auto.state.explorer import Explorer


@dataclass(frozen=True)
class Portfolio:
    """Share a budget among any methods, with more for those that find better values.

    They take steps in turn, and see one another's best point and `findings`. Each runs under its own stopping rule;
    while a budget lasts, one that has a rule then begins again. It ends when all have, or one has proved the optimum.
    """

    methods: tuple[Method, ...] = slot(Method, ["basin_search", "hopping"], "the members")
    sampler: Sampler | None = members.parts_slot(Sampler)
    local_search: LocalSearcher | None = members.parts_slot(LocalSearcher)
    bonus: float = option(4.0, members.BONUS_HELP, at_least=0, at_most=1e6)
    memory: float = option(30.0, members.MEMORY_HELP, above=0)

    checks_its_parts: ClassVar = True

    @property
    def takes(self) -> tuple[str, ...]:
        kinds = {kind for each in self.methods for kind in getattr(each, "takes", ())}
        kinds |= {"unbounded" for each in self.methods if not getattr(each, "needs_bounded", True)}
        return tuple(sorted(kinds))

    def check(self, run: Run) -> None:
        reasons = [refusal(each, run) for each in self._members().values()]
        if all(reasons):
            raise InputError(". ".join(["none of its methods takes this problem", *map(str, reasons)]))
        members.check_parts(self.methods, members.named_parts(self), run)

    def steps(self, run: Run) -> Generator[Step, None, str]:
        scheduler, account = Scheduler(Meter(run), bonus=self.bonus, memory=self.memory), Account(run)
        explorer = _shared_explorer(run)
        for name, method in self._members().items():
            if reason := refusal(method, run):
                members.warn_of_unused(run, name, reason)
                continue
            steps = explorer.entering(_repeated(method, run)) if explorer else _repeated(method, run)
            scheduler.members.append(Member(partial(account.booked, name, steps)))
        while member := scheduler.next_member():
            try:
                step = scheduler.run_slice(member)
            except SearchError as failure:
                scheduler.members.remove(member)
                # That there is no optimum holds for them all.
                if failure.status in ("unbounded", "unattained") or (not scheduler.members and run.best_x is None):
                    raise
                run.note("failed member", f"A member failed, because {failure}")
                continue
            if step:
                yield step
            elif run.is_optimal:
                return str(member.ending)
        return "Every member came to its end"

    def _members(self) -> dict[str, Method]:
        methods = (members.with_parts(each, members.named_parts(self)) for each in self.methods)
        return dict(zip(members.distinct_names(self.methods), methods, strict=True))


def _shared_explorer(run: Run) -> Explorer | None:
    if run.has_constraints or run.integers.any() or not run.polytope.is_bounded or not run.polytope.dimension:
        return None
    run.findings = explorer = Explorer(space_of(run))
    return explorer


def _repeated(method: Method, run: Run) -> Generator[Step, None, str]:
    begins_again = bool((run.max_evals or run.max_seconds) and getattr(method, "stopping", None))
    while True:
        before = run.nfev
        ending = yield from delegate(members.in_short_steps(method), run)
        if not begins_again or run.is_optimal or run.nfev == before:
            return ending
