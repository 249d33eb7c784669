"""Rows such as x <= M * z, against exact arithmetic and enumeration."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

from workbench import Polytope, minimize

BIG = st.sampled_from([1e4, 1e6, 1e9, 1e12, 1e15, 1e20, 1e30])


def exact_excess(row, side, x):
    return float(
        sum(Fraction(float(entry)) * Fraction(float(each)) for entry, each in zip(row, x, strict=True)) - Fraction(side)
    )


@settings(max_examples=25)
@given(st.integers(0, 10_000), BIG, st.integers(-9, 9), st.booleans())
def test_plants_that_must_be_open_to_produce(seed, big, decade, is_open):
    """Each switch allows its flow when it is 1, or when it is 0. Each plant is best decided alone."""
    rng, unit = np.random.default_rng(seed), 10.0**decade
    wanted, rents, least = rng.uniform(1, 4, 2), rng.uniform(1, 12, 2), rng.integers(0, 2, 2) / 2
    is_inverted = rng.integers(0, 2, 2)
    rows = LinearConstraint(np.hstack([np.eye(2) / unit, np.diag(big * (2 * is_inverted - 1))]), ub=big * is_inverted)
    bounds = [(each * unit, np.inf if is_open and decade >= 0 else 5 * unit) for each in least] + [(0, 1)] * 2

    def cost(x):
        return np.sum((x[:2] / unit - wanted) ** 2) + rents @ np.abs(x[2:] - is_inverted)

    best = np.where(least > 0, rents, np.minimum(rents, wanted**2)).sum()
    result = minimize(cost, bounds, constraints=rows, integrality=[0, 0, 1, 1], seed=0, target=best + 1e-6)
    assert result.fun == pytest.approx(best, abs=1e-5)
    assert max(map(exact_excess, rows.A, rows.ub, [result.x] * 2)) < 1e-6


@pytest.mark.slow
@settings(max_examples=25)
@given(st.integers(0, 10_000), BIG)
def test_general_integers_in_several_rows_are_solved_as_enumeration_has_it(seed, big):
    rng = np.random.default_rng(seed)
    inside, center = rng.integers(-1, 3, 4), rng.uniform(-2, 3, 4)
    matrix = np.hstack([rng.integers(-3, 4, (2, 2)), big * rng.integers(-1, 2, (2, 2))])
    sides = matrix @ inside + 1
    points = [x for x in product(range(-1, 3), repeat=4) if max(map(exact_excess, matrix, sides, [x] * 2)) <= 0]
    if not points:
        # The sides have lost their small terms.
        return

    def cost(x):
        return float(np.sum((x - center) ** 2))

    rows = LinearConstraint(matrix, ub=sides)
    result = minimize(cost, [(-1, 2)] * 4, constraints=rows, integrality=True, seed=0, max_evals=300)
    assert result.fun == result.bound == min(map(cost, points))


@settings(max_examples=50)
@given(st.integers(0, 10_000), BIG, st.booleans())
def test_a_tightened_row_keeps_the_same_whole_points(seed, big, is_equality):
    rng = np.random.default_rng(seed)
    row = np.append(rng.integers(1, 4, 2) * rng.choice([-1, 1], 2), big * rng.choice([-1, 1], 2))
    side = big * rng.integers(0, 2) * np.sign(row[2]) + rng.integers(0, 3)
    given = Polytope([0] * 4, [2] * 4, *[None, None] * is_equality, [row], [side])
    tight = given.tightened(np.arange(4) > 0)
    for x in map(np.array, product([0, 0.5, 2], *[range(3)] * 3)):
        excess = exact_excess(row, side, x)
        assert given.contains(x) == tight.contains(x) == (excess == 0 if is_equality else excess <= 0)
    assert big < 1e6 or np.abs(np.vstack([tight.A_ub, tight.A_eq])).max() < 100


@pytest.mark.parametrize("big", [1e10, 1e12, 1e20])
@pytest.mark.parametrize("least", [0, 1])
def test_without_integers_the_switch_opens_by_a_hair(big, least):
    row = LinearConstraint([[1, -big]], ub=0)
    result = minimize(lambda x: (x[0] - 2) ** 2 + x[1], [(least, 5), (0, 1)], constraints=row, seed=0)
    assert result.fun < 1e-8 and exact_excess(row.A[0], 0, result.x) < 1e-9


def test_a_fixed_switch_takes_no_dimension_from_the_others():
    polytope = Polytope([0, 0, 0], [5, 5, 0], [[1, 1, -1e12]], [3])
    assert polytope.dimension == 2
