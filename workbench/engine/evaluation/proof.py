"""The lower bound that a run has been told is proved."""

import math

from workbench.engine.evaluation.ledger import Ledger


class Proof:
    """The highest bound declared, with the `caveat` that came with it."""

    def __init__(self, ledger: Ledger):
        self._ledger = ledger
        self.declared, self.caveat = -math.inf, ""

    def declare(self, bound: float, caveat: str) -> None:
        if bound > self.declared:
            self.declared, self.caveat = float(bound), caveat

    @property
    def is_refuted(self) -> bool:
        return self.declared > self._ledger.best_value

    @property
    def bound(self) -> float:
        """Once one bound is refuted, the lower ones that the same reasoning gave are not trusted either."""
        return -math.inf if self.is_refuted else self.declared
