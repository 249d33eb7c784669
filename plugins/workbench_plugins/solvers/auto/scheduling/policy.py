"""The options of auto: its members, and how it shares the budget among them."""

from dataclasses import dataclass, fields

from workbench import LocalSearcher, Method, Sampler, option, slot
from workbench_plugins.solvers.auto.scheduling.members import BONUS_HELP, MEMORY_HELP, parts_slot

_SEARCHES = [
    "denominator_starts",
    "basin_search",
    "coordinate_scan",
    "covariance_adaptation",
    "hopping",
    "surrogate_cma",
    "trust_region",
]
_CONSTRAINED = {"name": "constrained_search", "stopping": None}
_INTEGER = {"name": "integer_search", "stopping": None}
_PROVER = {"name": "branch_and_bound", "patience": 1}


@dataclass(frozen=True)
class Policy:
    """Waits are in gradients' worth of calls. With infinite `patience`, a search never ends by itself."""

    searches: tuple[Method, ...] = slot(Method, _SEARCHES, "the methods that share the budget")
    ratio_method: Method | None = slot(Method, "dinkelbach", "takes the ratio problems that it accepts")
    patience: float = option(1.0, "with no budget, scales how long it waits for a better value", above=0)
    proof_method: Method | None = slot(Method, _PROVER, "tries to prove the searches' answer, where it can")
    fit_method: Method | None = slot(Method, "global_fit", "leads on sums of squares over data")
    constrained_method: Method | None = slot(Method, _CONSTRAINED, "leads under nonlinear constraints")
    integer_method: Method | None = slot(Method, _INTEGER, "leads where there are integers")
    sampler: Sampler | None = parts_slot(Sampler)
    local_search: LocalSearcher | None = parts_slot(LocalSearcher)
    bonus: float = option(4.0, BONUS_HELP, at_least=0, at_most=1e6)
    memory: float = option(100.0, MEMORY_HELP, above=0)
    priors: float = option(1.0, "the power of the share that a search claims; 0 makes all equal", at_least=0, at_most=9)
    opening: int = option(25, "calls a variable for the opening on a rugged function", at_least=0)
    finish: int = option(100, "calls a variable for finishing the best point by models", at_least=0)
    confirmations: int = option(3, "with no budget, the further descents that must agree on one basin", at_least=0)
    corners: int = option(256, "with no budget, the most corners of a box that it tries before it stops", at_least=0)
    least_wait: float = option(100.0, "with no budget, gradients' worth of calls to wait if descents agree", at_least=0)
    longest_wait: float = option(1500.0, "the same while they keep finding new minima", at_least=0)
    constrained_backup: float = option(0.3, "the searches' work over the leader's, under constraints", above=0)
    fit_backup: float = option(0.15, "the searches' share of a fit's budget", above=0, below=1)
    proof_share: float = option(0.5, "the share of max_evals that the searches leave for a proof", at_least=0, below=1)


# Runs that were stored before an option existed had no such part, and today's numbers, but tried no corners.
_LATER = [each for each in fields(Policy) if each.name not in ("searches", "ratio_method", "patience")]
FORMERLY = {each.name: None if "spec" in each.metadata else each.default for each in _LATER} | {"corners": 0}
