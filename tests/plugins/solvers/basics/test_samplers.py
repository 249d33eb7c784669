import numpy as np
import pytest
from scipy import stats

from workbench import InputError, Problem, sample

SAMPLERS = ["uniform", "sobol", "latin_hypercube", "hit_and_run", {"name": "hit_and_run", "directions": "sphere"}]


@pytest.mark.slow
@pytest.mark.parametrize("sampler", SAMPLERS, ids=str)
@pytest.mark.parametrize(("n", "relation"), [(3, "<="), (4, "=="), (15, "==")])
def test_a_simplex_is_sampled_uniformly(sampler, n, relation):
    points = sample(Problem("0", [(0, None)] * n, f"sum(x) {relation} 1"), 2000, sampler=sampler, seed=0)
    marginal = stats.beta(1, n if relation == "<=" else n - 1)
    assert points.mean(axis=0) == pytest.approx(marginal.mean(), abs=5 * marginal.std() / 2000**0.5)
    assert points.var(axis=0) == pytest.approx(marginal.var(), rel=0.3)
    assert stats.kstest(points[:, 0], marginal.cdf).pvalue > 1e-3


@pytest.mark.parametrize("sampler", SAMPLERS, ids=str)
def test_a_thin_strip_is_sampled_along_its_length(sampler):
    x = sample(Problem("0", [(0, 1)] * 2, "-1e-6 <= x[0] - x[1] <= 1e-6"), 2000, sampler=sampler, seed=0)[:, 0]
    assert (x.mean(), x.var()) == pytest.approx((1 / 2, 1 / 12), abs=0.02)


@pytest.mark.parametrize("sampler", ["sobol", {"name": "latin_hypercube", "size": 64}])
def test_designs_put_one_point_in_each_slice_of_a_box(sampler):
    points = sample(Problem("0", [(0, 64), (0, 64)]), 64, sampler=sampler, seed=0)
    assert np.sort(points.astype(int), axis=0).T.tolist() == [list(range(64))] * 2


def test_an_unbounded_set_is_refused():
    with pytest.raises(InputError, match="unbounded"):
        sample(Problem("0", [(0, None)]), 3)
