"""Counted work, which stands in for the clock so that a run repeats."""

from workbench import Run

# Work is estimated from the sizes of arrays, in units of about a microsecond.
SECOND = 1e6
_BETWEEN_TICKS = 0.02 * SECOND


class OutOfReachError(Exception):
    """The proof cannot be finished. The message completes the words "the gap is open, because"."""


class Work:
    """What has been `spent`, and the `limit` at which the search gives up."""

    def __init__(self, run: Run, limit: float):
        self.spent, self.limit = 0.0, limit
        self._run = run
        self._last_tick = 0.0

    def affords(self, amount: float) -> bool:
        return self.spent + amount < self.limit

    def require(self, amount: float) -> None:
        """Give up before starting what cannot be finished."""
        if not self.affords(amount):
            raise OutOfReachError("the problem is too large for the work allowed")

    def spend(self, amount: float) -> None:
        self.spent += amount
        if self.spent > self._last_tick + _BETWEEN_TICKS:
            self._last_tick = self.spent
            self._run.tick()
        if self.spent > self.limit:
            raise OutOfReachError("the work allowed is spent")
