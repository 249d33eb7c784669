import sys

import numpy as np
import pytest
from scipy import optimize

import workbench
from support import run
from workbench import InputError, Problem, solve

BOX_PEERS = ["dual_annealing", "direct", "crs2", "mlsl", "bipop_cma_es", "bobyqa", "biteopt", "arrde", "bipop_acma_es"]
ROW_PEERS = ["differential_evolution", "basinhopping", "shgo"]
PACKAGES = {"crs2": "nlopt", "mlsl": "nlopt", "bipop_cma_es": "cma", "scip": "pyscipopt", "bobyqa": "nlopt"}
PACKAGES |= {"biteopt": "fcmaes", "arrde": "minionpy", "bipop_acma_es": "minionpy"}
BOUNDS, START = [(-2.0, 3.0)] * 3, np.array([0.5, -1.0, 2.0])


def installed(peer):
    pytest.importorskip(PACKAGES.get(peer, "scipy"))
    return peer


@pytest.mark.slow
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


@pytest.mark.slow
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


def bare_biteopt(function, rng, calls):
    with np.printoptions():
        from fcmaes import bitecpp

    bitecpp.minimize(function, optimize.Bounds(*np.transpose(BOUNDS)), START, max_evaluations=calls, rg=rng)


def bare_minion(algorithm):
    def call(function, rng, calls):
        import minionpy

        keys = {"x0": [START.tolist()], "maxevals": calls, "seed": int(rng.integers(2**31))}
        getattr(minionpy, algorithm)(lambda points: list(map(function, points)), BOUNDS, **keys).optimize()

    return call


def bare_bobyqa(function, rng, calls):
    import nlopt

    optimizer = nlopt.opt(nlopt.LN_BOBYQA, len(START))
    optimizer.set_min_objective(lambda x, _: function(x))
    optimizer.set_lower_bounds(BOUNDS[0][0])
    optimizer.set_upper_bounds(BOUNDS[0][1])
    optimizer.set_maxeval(calls)
    optimizer.optimize(START)


def bare_cobyqa(function, rng, calls):
    optimize.minimize(function, START, method="COBYQA", bounds=BOUNDS, options={"maxfev": calls})


@pytest.mark.parametrize(
    ("peer", "bare", "calls"),
    [
        ("biteopt", bare_biteopt, 600),
        ("arrde", bare_minion("ARRDE"), 600),
        ("bipop_acma_es", bare_minion("BIPOP_aCMAES"), 600),
        ("bobyqa", bare_bobyqa, 60),
        ("cobyqa", bare_cobyqa, 40),
    ],
)
def test_a_peer_tries_the_points_of_its_library_with_the_same_budget(peer, bare, calls):
    def logged(points):
        return lambda x: points.append(np.array(x)) or float(optimize.rosen(np.array(x)))

    direct, gated = [], []
    solve(Problem(logged(gated), BOUNDS, x0=START), installed(peer), seed=4, max_evals=calls)
    bare(logged(direct), np.random.default_rng(4), calls)
    assert np.array_equal(gated, direct[:calls])


def test_cobyqa_meets_a_row_and_a_nonlinear_constraint_and_restarts():
    problem = Problem("-x[0] - 2 * x[1]", [(0, 2)] * 2, ["x[1] <= x[0]", "x @ x <= 2"], black_box=True)
    result = solve(problem, "cobyqa", seed=0, max_evals=80)
    assert (result.fun, result.nfev) == (pytest.approx(-3, abs=1e-5), 80)


@pytest.mark.slow
def test_compiled_peers_print_nothing_write_nothing_and_leave_numpy_as_it_was(tmp_path):
    peers = [installed(peer) for peer in ("biteopt", "arrde", "bipop_acma_es", "bobyqa")]
    script = f"""
import numpy, workbench
before = numpy.get_printoptions()
for peer in {peers}:
    for budget in (1, 2, 9, 300):
        assert workbench.solve("camel", peer, seed=0, max_evals=budget).nfev == budget
    assert workbench.solve("camel", peer, seed=0, max_evals=5000, target=-1).status == "target"
assert numpy.get_printoptions() == before
"""
    done = run(sys.executable, "-c", script)
    assert (done.status, done.out, done.err, list(tmp_path.iterdir())) == (0, "", "", [])
