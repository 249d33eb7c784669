"""Measuring a rule's statement that less than a share of all starts lead to a better value."""

from workbench.ext import Trial


def statements(trials: list[Trial], sign: float, tolerance: float) -> list[tuple[float, bool]]:
    """For each trial that states a `better_share`: its `confidence`, and whether the others' searches bear it out.

    Their ends are their `minima`. A value is better if it is so by more than `tolerance` times max(1, |value|).
    """
    found = []
    for trial in trials:
        stats = trial.result.stats
        if not {"confidence", "better_share"} <= stats.keys():
            continue
        others = [other.result for other in trials if other is not trial]
        if ends := [(sign * end["fun"], end["count"]) for other in others for end in other.minima]:
            level = sign * trial.result.fun - tolerance * max(1.0, abs(trial.result.fun))
            better = sum(count for value, count in ends if value < level)
            found.append((stats["confidence"], better < stats["better_share"] * sum(count for _, count in ends)))
    return found
