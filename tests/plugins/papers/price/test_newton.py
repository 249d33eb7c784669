import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import rosen, rosen_der

from workbench import Problem, Run
from workbench_plugins.papers.price.lanczos import ritz_pairs
from workbench_plugins.papers.price.newton import CurvilinearNewton


def search(problem, start, **options):
    return CurvilinearNewton(**options).minimize(Run(problem), np.array(start, dtype=float))


@given(st.integers(1, 12), st.integers(0, 1000))
def test_lanczos_finds_the_spectrum(n, seed):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(n, n))
    matrix += matrix.T
    curvatures, directions = ritz_pairs(matrix.dot, rng.normal(size=n), n, 0.0)
    assert curvatures == pytest.approx(np.linalg.eigvalsh(matrix))
    assert directions @ matrix @ directions.T == pytest.approx(np.diag(curvatures), abs=1e-9)


def test_lanczos_stops_at_the_first_small_residual():
    diagonal, gradient = np.linspace(1, 30, 80), np.ones(80)

    def residual(steps):
        curvatures, directions = ritz_pairs(diagonal.__mul__, gradient, steps, 1e-3)
        step = (directions @ gradient / curvatures) @ directions
        return len(curvatures), np.linalg.norm(diagonal * step - gradient) / np.linalg.norm(gradient)

    taken, left = residual(80)
    assert left <= 1e-3 < residual(taken - 1)[1]


@pytest.mark.parametrize("start", [[0, 0], [0.7, 0]], ids=["at the saddle", "on its ridge"])
def test_it_leaves_an_exact_saddle(start):
    problem = Problem("x[0]^2 - x[1]^2 + x[1]^4", [(-2, 2)] * 2)
    assert search(problem, start).value == pytest.approx(-0.25)
    assert search(problem, start, probes=0).value == pytest.approx(0)


def test_it_finds_one_way_down_among_many_ways_up():
    problem = Problem("sum(range(1, 200) * x[1:]^2) / 20 - x[0]^2", [(-1, 1)] * 200)
    assert search(problem, np.zeros(200)).value == pytest.approx(-1)


@pytest.mark.parametrize(
    ("formula", "constraints", "start", "end"),
    [
        ("(x[0] - 2)^2 + (x[1] - 0.3)^2 + x[0]*x[1]/5", [], [0.1, 0.9], [1, 0.2]),
        ("x[0] - x[1]", [], [0.5, 0.5], [0, 1]),
        ("(x[0] - 1)^2 + (x[1] - 0.8)^2", ["x[0] + x[1] <= 1"], [0.1, 0.1], [0.6, 0.4]),
        ("-x[0] - x[1]", ["2*x[0] + x[1] <= 1.5", "x[0] + 2*x[1] <= 1.5", "x[0] + x[1] <= 1"], [0.4, 0.4], [0.5, 0.5]),
        ("x[1]^2 - x[0]^2", [], [0, 0], [1, 0]),
        ("-x[0]^2", ["x[0] == x[1]"], [0, 0], [1, 1]),
    ],
    ids=["box face", "corner", "face", "degenerate vertex", "saddle in a corner", "maximum at a segment's end"],
)
def test_it_converges_on_faces_and_vertices(formula, constraints, start, end):
    found = search(Problem(formula, [(0, 1)] * 2, constraints), start)
    assert found.minimum
    assert found.x == pytest.approx(end, abs=1e-7)


@pytest.mark.parametrize("jac", [rosen_der, None])
def test_it_differences_what_is_not_given(jac):
    assert search(Problem(rosen, [(-2, 2)] * 3, jac=jac), [-1.2, 1, 1]).value < 1e-8


def test_a_search_that_runs_out_of_iterations_claims_no_minimum():
    end = search(Problem("abs(x[0] - 0.3) + 2*abs(x[1] - 0.6)", [(0, 1)] * 2), [0.9, 0.1], iterations=30)
    assert not end.minimum
    assert end.value < 0.2


def test_it_leaves_the_box_only_if_asked_and_allowed():
    for everywhere, asked, end in [(True, True, 3), (True, False, 1), (False, True, 1)]:
        problem = Problem("(x[0] - 3)^2", [(0, 1)], defined_everywhere=everywhere)
        assert search(problem, [0.5], unconstrained=asked).x == pytest.approx([end])


def test_the_papers_tolerance_takes_no_step_from_a_near_minimum():
    run = Run(Problem("sum(x^2)", [(-1, 1)] * 2))
    CurvilinearNewton(tolerance=1e-5, probes=0).minimize(run, np.array([4e-6, 0]))
    assert (run.nfev, run.njev, run.nhev) == (1, 1, 0)
