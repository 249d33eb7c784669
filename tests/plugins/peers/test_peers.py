import sys

import numpy as np
import pytest
from scipy import optimize

import workbench
from workbench import InputError, Problem, solve

BOX_PEERS = ["dual_annealing", "direct", "crs2", "mlsl", "bipop_cma_es"]
ROW_PEERS = ["differential_evolution", "basinhopping", "shgo"]
PACKAGES = {"crs2": "nlopt", "mlsl": "nlopt", "bipop_cma_es": "cma", "scip": "pyscipopt"}


def installed(peer):
    pytest.importorskip(PACKAGES.get(peer, "scipy"))
    return peer


@pytest.mark.parametrize("peer", BOX_PEERS + ROW_PEERS)
@pytest.mark.parametrize("black_box", [True, False])
def test_each_peer_solves_the_camel_and_restarts_until_the_budget_is_spent(peer, black_box):
    problem = workbench.load_problem("camel", black_box=black_box)
    result = solve(problem, installed(peer), seed=0, max_evals=1500)
    assert result.fun == pytest.approx(-1.0316284535, abs=1e-4)
    assert (result.nfev, result.status) == (1500, "max_evals")


def test_the_gate_passes_on_the_points_that_scipy_itself_would_try():
    bare, gated, bounds = [], [], [(-2, 3)] * 3
    optimize.direct(lambda x: bare.append(x.copy()) or optimize.rosen(x), bounds, maxfun=300)
    solve(Problem(lambda x: gated.append(x.copy()) or optimize.rosen(x), bounds), "direct", max_evals=200)
    assert np.array_equal(gated, bare[:200])


@pytest.mark.parametrize("peer", ROW_PEERS)
@pytest.mark.parametrize("everywhere", [False, True])
def test_peers_call_outside_only_with_leave_and_never_report_such_a_point(peer, everywhere):
    sums = []

    def objective(x):
        sums.append(x.sum())
        return np.sum((x - 1) ** 2)

    problem = Problem(objective, [(0, 1)] * 2, "x[0] + x[1] <= 1", defined_everywhere=everywhere)
    result = solve(problem, peer, seed=0, max_evals=1500)
    assert result.fun == pytest.approx(0.5, abs=1e-6)
    assert result.x.sum() <= 1 + 1e-12
    assert everywhere or max(sums) <= 1 + 1e-12


@pytest.mark.parametrize("peer", BOX_PEERS)
def test_a_peer_for_boxes_refuses_rows(peer):
    with pytest.raises(InputError, match="not linear constraints"):
        solve("sor_ex1", installed(peer))


@pytest.mark.parametrize(("peer", "package"), PACKAGES.items())
def test_a_missing_extra_gives_the_command_that_installs_it(peer, package, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InputError, match=r"pip install 'opt-workbench\[peers\]'"):
        solve("camel", peer)


def test_cma_leaves_no_files_and_no_trace_in_the_global_generator(tmp_path, capsys):
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    solve("camel", installed("bipop_cma_es"), seed=0, max_evals=100)
    assert np.array_equal(before, np.random.get_state()[1])  # noqa: NPY002
    assert (list(tmp_path.iterdir()), capsys.readouterr().out) == ([], "")
