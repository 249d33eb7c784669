import inspect
import threading

import numpy as np
import pytest
from scipy import optimize

from workbench import InputError, Problem, solve
from workbench.ext import find, options_of

PACKAGES = dict.fromkeys(("crs2", "mlsl", "bobyqa"), "nlopt") | dict.fromkeys(("arrde", "bipop_acma_es"), "minionpy")
PACKAGES |= {"bipop_cma_es": "cma", "biteopt": "fcmaes"}
# Each differs from its default by enough to show in a short run.
CHANGED = {
    "differential_evolution": {
        "strategy": "rand2exp",
        "mutation": 0.7,
        "recombination": 0.1,
        "updating": "deferred",
        "maxiter": 1,
        "tol": 10,
        "atol": 1e6,
    },
    "dual_annealing": {"initial_temp": 1, "restart_temp_ratio": 0.9, "visit": 1.5, "no_local_search": True},
    "basinhopping": {"niter": 0, "interval": 1},
    "shgo": {"iters": 2, "sampling_method": "halton"},
    "direct": {"eps": 1, "locally_biased": False, "vol_tol": 0.1, "len_tol": 0.1},
    "cobyqa": {"initial_tr_radius": 0.1, "final_tr_radius": 0.5, "scale": True},
    "crs2": {"population": 5},
    "mlsl": {"population": 30, "ftol_rel": 0.1},
    "bobyqa": {"xtol_rel": 0.1, "initial_step": 0.01},
    "bipop_cma_es": {"sigma0": 0.01, "popsize": 20, "CMA_active": False},
    "biteopt": {"M": 3, "popsize": 8},
    "arrde": {"population_size": 8, "bound_strategy": "clip"},
    "bipop_acma_es": {"population_size": 30, "rel_initial_step": 0.01},
}
WITH_GENERATIONS = [
    "differential_evolution",
    "basinhopping",
    "direct",
    "cobyqa",
    "bipop_cma_es",
    "arrde",
    "bipop_acma_es",
]


def ripples(x):
    return float(x @ x + np.sin(5 * x).sum())


def solved(peer, objective=ripples, **keys):
    pytest.importorskip(PACKAGES.get(peer, "scipy"))
    return solve(Problem(objective, [(-2, 3)] * 2), peer, seed=0, **keys)


@pytest.mark.parametrize("peer", CHANGED)
def test_each_option_reaches_the_library(peer):
    budget = 12 if peer == "cobyqa" else 200
    usual = solved(peer, max_evals=budget).digest
    assert [
        key for key, value in CHANGED[peer].items() if solved(peer, max_evals=budget, **{key: value}).digest == usual
    ] == []


@pytest.mark.parametrize("peer", ["differential_evolution", "dual_annealing", "basinhopping", "direct"])
def test_the_options_have_scipys_names_and_defaults(peer):
    theirs = inspect.signature(getattr(optimize, peer)).parameters
    ours = {"stopping", "ask_after", "sampler", "population", "step", "locally_biased"}
    for name, each in options_of(find("method", peer)).items():
        assert name in ours or each.default == theirs[name].default


@pytest.mark.parametrize("mutation", [2, -0.1, [0.5], [0.5, 3], [0.1, 0.2, 0.3], "big"])
def test_a_value_outside_the_librarys_range_is_refused(mutation):
    with pytest.raises(InputError, match="mutation must be"):
        solved("differential_evolution", lambda x: 1 / 0, mutation=mutation)


@pytest.mark.parametrize("peer", WITH_GENERATIONS)
def test_a_rule_ends_a_peer_between_generations_and_changes_none_of_its_points(peer):
    def logged(points):
        return lambda x: points.append((*x, threading.get_ident())) or ripples(x)

    ruled, free, threads = [], [], threading.active_count()
    result = solved(peer, logged(ruled), stopping={"name": "iterations", "iterations": 3}, max_evals=5000)
    assert (result.status, result.nit, threading.active_count()) == ("iterations", 3, threads)
    assert result.nfev < 400
    solved(peer, logged(free), target=np.nextafter(result.fun, -np.inf), max_evals=5000)
    assert ruled == free[: len(ruled)]


@pytest.mark.parametrize("peer", WITH_GENERATIONS)
def test_a_budget_or_an_error_ends_a_paused_library(peer):
    threads, calls = threading.active_count(), iter(range(9))
    assert solved(peer, stopping="stall", max_evals=9).status == "max_evals"
    with pytest.raises(ZeroDivisionError):
        solved(peer, lambda x: ripples(x) / (7 - next(calls)), stopping="stall")
    assert threading.active_count() == threads


def test_a_rule_for_restarts_is_asked_after_restarts():
    keys = {"max_evals": 10_000, "population": 3, "tol": 1}
    bayes = solved("differential_evolution", stopping={"name": "bayes_relative", "cost_ratio": 0.1}, **keys)
    counted = solved(
        "differential_evolution", stopping={"name": "iterations", "iterations": 3}, ask_after="restart", **keys
    )
    assert (bayes.nit, bayes.digest) == (3, counted.digest)


def test_two_searches_of_cobyqa_never_wait_for_each_other():
    with pytest.raises(InputError, match="cannot run side by side"):
        solved("constrained_search", local_search="cobyqa", batch=4)
    paused = {"name": "cobyqa", "stopping": "stall"}
    assert solved("portfolio", methods=[paused, paused | {"scale": True}], max_evals=40).nfev <= 40
