import pytest

from workbench.engine.result import Result
from workbench.records.trials import Trial
from workbench_plugins.lab.report.better_starts import statements


@pytest.mark.parametrize("sign", [1, -1])
def test_a_statement_is_judged_by_the_other_trials_searches(sign):
    def trial(counts, **stats):
        minima = [{"fun": sign * value, "count": count} for value, count in counts.items()]
        return Trial(Result(fun=sign * min(counts), minima=minima, stats=stats), 0.0, [], [])

    trials = [
        trial({5.0: 10}, confidence=0.9, better_share=0.1),
        trial({5.0: 10}, confidence=0.8, better_share=0.2),
        trial({1.0: 3, 5.0 - 1e-9: 7}),
    ]
    # For each of the first two, 3 of the others' 20 searches ended lower.
    assert statements(trials, sign, 1e-4) == [(0.9, False), (0.8, True)]
    assert statements(trials[:1], sign, 1e-4) == []
