"""Judgements that descents of every kind share: when to abandon one, and what it means if one never ends."""

from workbench.errors import SearchError

# A descent may yet gain this many times what it expects of its next step.
_OPTIMISM = 15
# It expects what its model promises, but at least this share of what the step before was worth.
_SHARE_OF_LAST_STEP = 0.4


def possible_gain(promised: float, last_step: float = 0.0) -> float:
    """The most that a descent may still gain. If that would not reach the best value, it can be abandoned."""
    return _OPTIMISM * max(promised, _SHARE_OF_LAST_STEP * last_step)


def no_optimum(sign: float, is_levelling_off: bool = False) -> SearchError:
    """For a best point that has gone as good as infinitely far. `sign` is the run's."""
    moves, end = ("falls", "minimum") if sign > 0 else ("rises", "maximum")
    if is_levelling_off:
        return SearchError(f"the objective {moves} ever more slowly towards infinity, so it has no {end}", "unattained")
    return SearchError(f"the objective {moves} without end, as far as was searched; add bounds", "unbounded")
