"""Running a method on a share of the budget, which it takes for the whole."""

import math
from collections.abc import Generator
from dataclasses import replace
from time import perf_counter
from typing import Any, cast

from workbench.engine.delegation import delegate
from workbench.engine.evaluation.source import Source
from workbench.engine.parts import Method
from workbench.engine.run import GivenRun, Run
from workbench.engine.step import Step

_PAYING = ("value", "values", "record", "records", "evaluate", "draws", "gradient", "linearize", "terms")


class _Spent(BaseException):
    """Like Stop, it is no Exception, so that no solver swallows it."""


class _ShareOfLedger:
    """Its count and its clock start at 0. The budgets are read anew, since a checkpoint may change them."""

    def __init__(self, whole: Any, share: float | None):
        vars(self).update(_whole=whole, _share=share, _before=whole.nfev, started=perf_counter())

    def __getattr__(self, name: str) -> Any:
        return getattr(self._whole, name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._whole, name, value)

    @property
    def nfev(self) -> int:
        return self._whole.nfev - self._before

    @property
    def planned_evals(self) -> int | None:
        whole = self._whole.planned_evals
        return max(round(self._share * (whole - self._before)), 1) if self._share and whole else None

    @property
    def planned_seconds(self) -> float | None:
        whole = self._whole.planned_seconds
        return self._share * (whole - (self.started - self._whole.started)) if self._share and whole else None

    def check_share(self) -> None:
        is_late = perf_counter() - self.started > (self.planned_seconds or math.inf)
        if self._share != 1 and (is_late or self.nfev >= (self.planned_evals or math.inf)):
            raise _Spent(self)


class _ShareOfSource:
    def __init__(self, whole: Source, ledger: Any):
        self._whole, self._share, self.context = whole, ledger, replace(whole.context, ledger=ledger)

    def __getattr__(self, name: str) -> Any:
        if name in _PAYING:
            self._share.check_share()
        return getattr(self._whole, name)


def delegate_share(method: Method, run: Run, share: float | None) -> Generator[Step, None, str]:
    """As `delegate`, for this share of the evaluations and seconds that are left. Steps are in the variables of `run`.

    With None, the method is told of no budget, and so ends by itself. A batch or a derivative is finished once begun.
    """
    source = run._source  # noqa: SLF001
    ledger = _ShareOfLedger(source.context.ledger, share)
    steps = delegate(method, GivenRun(cast(Source, _ShareOfSource(source, ledger)), run.x0))
    try:
        while True:
            yield next(steps)
            ledger.check_share()
    except StopIteration as end:
        return end.value
    except _Spent as spent:
        if spent.args[0] is not ledger:
            raise
        return "Its share of the budget is spent"
