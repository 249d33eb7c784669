"""What a run has been told is proved."""

import math

from workbench.engine.evaluation.ledger import Ledger


class Proof:
    """The highest lower bound declared, with the `caveat` that came with it, and whether the search may end."""

    def __init__(self, ledger: Ledger):
        self._ledger = ledger
        self.declared, self.caveat = -math.inf, ""
        self._is_called_closed = self._is_called_optimal = False

    def declare(self, bound: float, caveat: str, closed: bool) -> None:
        self._is_called_closed = bool(closed and bound > -math.inf)
        if bound > self.declared:
            self.declared, self.caveat = float(bound), caveat

    def declare_optimal(self) -> None:
        self._is_called_optimal = self._ledger.best_value < math.inf

    @property
    def is_refuted(self) -> bool:
        return self.declared > self._ledger.best_value

    @property
    def bound(self) -> float:
        """Once one bound is refuted, the lower ones that the same reasoning gave are not trusted either."""
        return -math.inf if self.is_refuted else self.declared

    @property
    def gap_closed(self) -> bool:
        return self._is_called_closed and self.declared <= self._ledger.best_value < math.inf

    @property
    def is_optimal(self) -> bool:
        return self._is_called_optimal or self.gap_closed
