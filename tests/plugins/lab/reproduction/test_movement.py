import numpy as np
import pytest
from scipy.stats import fisher_exact, ttest_ind

from workbench_plugins.lab.reproduction.movement import Summary, chance_of_move


def chance(before, now, resolution=0.0):
    return chance_of_move(*(Summary.of(np.array(each, dtype=float)) for each in (before, now)), resolution)


def test_the_summaries_give_the_tests_that_the_samples_would():
    before, now = np.random.default_rng(0).normal(size=(2, 15)) + np.array([[0], [1]])
    assert chance(before, now) == pytest.approx(ttest_ind(before, now).pvalue)
    assert chance([0] * 15, [1] * 9 + [0] * 6) == pytest.approx(fisher_exact([[0, 15], [9, 6]]).pvalue)
    assert chance([3] * 3, [7] * 3) == pytest.approx(2 / 20)
    assert chance([3], [7]) == chance(before, now, resolution=5) == 1


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, size: rng.pareto(0.7, size),
        lambda rng, size: rng.lognormal(sigma=3, size=size),
        lambda rng, size: 100 + rng.normal(size=size) + 5000 * (rng.random(size) < 0.05),
        lambda rng, size: 100 + rng.normal(size=size) + 5000 * (rng.random(size) < 0.5),
    ],
    ids=["pareto", "lognormal", "rare long runs", "two outcomes"],
)
def test_heavy_tails_raise_no_alarm(draw):
    assert min(chance(*pair) for pair in draw(np.random.default_rng(0), (2000, 2, 15))) > 1e-6
