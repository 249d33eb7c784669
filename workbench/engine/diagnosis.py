"""After a method has ended, the registered diagnostics examine its run. The host itself searches nothing."""

import math
from contextlib import suppress

from workbench.engine.checks import takes, wrapped
from workbench.engine.evaluation.gate import Gate
from workbench.engine.evaluation.ledger import Stop
from workbench.engine.minima import Minima
from workbench.engine.run import GivenRun
from workbench.engine.specs import Plan
from workbench.model.arrays import Array
from workbench.registry import registry


class Diagnosis:
    """What a diagnostic is told of a finished run, and what it may add to the result.

    A diagnostic is an object with `examine(run, diagnosis)`. It is called after every run that has a best point, so
    it should return at once where it does not apply. It may use `run.note` and `run.stats`, and may evaluate: what it
    finds counts as the method's finds do. An evaluation beyond the budget raises `Stop`, which ends that diagnostic
    unless it is caught. Exact derivatives are given even then.

    Attributes:
        status: why the method ended.
        stderr, covariance: set them, and the result has them.
        unresolved: set it to the reason why the best point is no answer, and the run is no success.
    """

    def __init__(self, gate: Gate, status: str, plan: Plan, minima: Minima):
        self._gate, self._plan, self._minima = gate, plan, minima
        self.status = status
        self.stderr: Array | None = None
        self.covariance: Array | None = None
        self.unresolved: str | None = None

    @property
    def is_local_minimum(self) -> bool:
        """Whether a local search has ended at the best value."""
        return self._minima.has(self._gate.best_value)

    @property
    def is_recommended(self) -> bool:
        """Whether the best point was chosen by `run.recommend`, so that no lower value speaks against it."""
        return self._gate.context.ledger.has_recommendation

    @property
    def active(self) -> list[str]:
        """The names of the nonlinear inequalities on which the best point lies."""
        judge = self._gate.judge
        return judge.names(judge.active) if judge else []

    @property
    def equalities(self) -> list[str]:
        """The names of the nonlinear equalities."""
        judge = self._gate.judge
        return judge.names(judge.form.is_equality) if judge else []

    def method_takes(self, kind: str) -> bool:
        return takes(self._plan.method, kind)

    def how_to_wrap(self, kind: str) -> str:
        """The end of a sentence, ", or wrap it: ...", if a registered method would let this one take that kind."""
        return wrapped(self._plan.name, kind)


def diagnose(gate: Gate, status: str, plan: Plan, minima: Minima) -> Diagnosis:
    diagnosis = Diagnosis(gate, status, plan, minima)
    for _, diagnostic in registry().each("diagnostic") if gate.best_value < math.inf else ():
        gate.context.ledger.end_search(may_evaluate=status not in ("callback", "interrupted"))
        with suppress(Stop):
            diagnostic.examine(GivenRun(gate, None), diagnosis)
    return diagnosis
