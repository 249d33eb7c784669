"""Expectations of format 1, which hold a verdict and no figure. The first release gave those by wider rules."""

import math
from itertools import chain

import numpy as np

from workbench import Array
from workbench_plugins.lab.reproduction import intervals
from workbench_plugins.lab.reproduction.claims import Cell
from workbench_plugins.lab.reproduction.findings import Finding

# Its tests were at about the level of three standard errors.
_ERRORS, _LEVEL = 3.0, 0.003
_REDRAWS = 400


def has_turned(finding: Finding, stored: str) -> bool:
    """Whether the verdict is now the opposite, by the standard and, beyond chance, by the rule that gave it."""
    claim, verdict = finding.claim, finding.ours.verdict
    if {stored, verdict} != {"reproduced", "differs"}:
        return False
    if not isinstance(claim, Cell) or not claim.measure:
        return True
    rng, sample = np.random.default_rng(0), claim.measure.sample
    # Resampled twice: for the error of our runs, and for that of the runs behind the stored verdict.
    others = (rng.choice(rng.choice(sample, len(sample)), len(sample)) for _ in range(_REDRAWS))
    return all(_agreed(claim, each) == (verdict == "reproduced") for each in chain([sample], others))


def _agreed(cell: Cell, sample: Array) -> bool:
    from scipy.stats import fisher_exact

    assert cell.measure and cell.compared
    rule, printed, own, runs = cell.rule, cell.compared, cell.measure.sample, cell.rule.runs or 1
    figure = cell.measure.figure(lambda each, name: intervals.exactly(sample if each is own else each, name)).figure
    if rule.kind == "share":
        share, ours = printed.value / rule.out_of, int((sample != 0).sum())
        theirs = min(runs, max(0, round(share * runs)))
        chance = fisher_exact([[theirs, runs - theirs], [ours, len(sample) - ours]]).pvalue
        return abs(figure - share) <= rule.band or chance >= _LEVEL
    if rule.kind == "reaches":
        return bool((sample <= printed.value + printed.rounding).mean() >= (rule.share or 0) - 1e-9)
    if rule.kind == "factor":
        low, high = sorted((abs(figure), abs(printed.value)))
        return (figure * printed.value >= 0 and high <= low * (rule.factor or 1)) or high <= rule.absolute
    allowed = printed.rounding * (1 + 1e-9) + rule.band * abs(printed.value) + rule.absolute
    if rule.kind == "mean" and len(sample) > 1:
        allowed += _ERRORS * float(sample.std(ddof=1)) * math.sqrt(1 / runs + 1 / len(sample))
    if rule.kind == "extreme" and len(sample) > 1:
        # With an exponential tail of this scale, two extremes differ by a logistic variable.
        tail = sorted(sample if cell.measure.statistic == "max" else -sample)[-max(2, len(sample) // 5) - 1 :]
        scale = sum(tail[1:]) / (len(tail) - 1) - tail[0]
        allowed += scale * (math.log(2 / _LEVEL) + abs(math.log(runs / len(sample))))
    return abs(figure - printed.value) <= allowed
