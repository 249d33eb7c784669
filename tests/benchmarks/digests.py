"""Short seeded runs across methods and kinds of problem, to show that a change leaves every search as it was.

    python tests/benchmarks/digests.py record FILE [NAME_PATTERN]     # before the change, or under an older release
    python tests/benchmarks/digests.py compare FILE [NAME_PATTERN]    # after it; exits with 1 if a run differs

NAME_PATTERN is a regular expression, such as `fit|paper`. Digests depend on the processor's rounding and on the
libraries' versions, so a record holds only on the machine that made it. Only what `workbench` exports is used here,
so that any release's interpreter can run this file.
"""

import argparse
import contextlib
import json
import re
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from scipy import optimize
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen, rosen_der, rosen_hess_prod

import workbench
from workbench import Problem, SumOfSquares

FIELDS = ("digest", "nfev", "njev", "nhev", "fun", "bound", "status", "message", "stderr")
BOX = [(-4, 6)] * 3
OPEN = [(None, None)] * 3
SIMPLEX = [LinearConstraint([[1, 1, 1, 1]], 2, 2), LinearConstraint([[1, -1, 0, 2]], ub=1)]
BALL = NonlinearConstraint(lambda x: x @ x, -np.inf, 10)
SLOPED_BALL = NonlinearConstraint(lambda x: x @ x, -np.inf, 10, jac=lambda x: 2 * x)
HYPERBOLA = {"type": "eq", "fun": lambda x: x[1] * x[2] - 1}
RATIOS = ([[1, 2, 0], [3, 1, 1], [0, 1, 4]], 1, [[2, 1, 1], [1, 4, 0], [1, 0, 2]], [2, 3, 1])
TIMES = np.linspace(0, 6, 25)
SIGNAL = np.round(3 * np.exp(-TIMES / 1.7) + 0.5 + 0.03 * np.sin(37 * TIMES**2), 4)
DECAY_BOUNDS = {"a": (0, 10), "tau": (0.1, 10), "c": (-2, 2)}
DECAY = "sum((a*exp(-data.t/tau) + c - data.y)^2)"
FILES = {
    "decay.csv": "t,y\n" + "".join(f"{t},{y}\n" for t, y in zip(TIMES, SIGNAL, strict=True)),
    "decay.yaml": "parameters: {data: decay.csv}\nvariables: {a: [null, null], tau: [0, null], c: [null, null]}\n"
    f"minimize: {DECAY}\n",
    "uses.csv": "resource,barley,wheat\nlabour,1,2\nland,1,1\n",
    "farm.yaml": "parameters: {uses: uses.csv, stock: [10, 7]}\nvariables: {wheat: [0, 4], barley: [0, 6]}\n"
    "maximize: 3*wheat + 2*barley + sin(wheat*barley)\nsubject_to: [uses @ x <= stock]\n",
}


def ripples(x):
    return np.sum((x - 0.3) ** 2 - 3 * np.cos(2 * np.pi * (x - 0.3)), axis=0)


def ripples_slope(x):
    return 2 * (x - 0.3) + 6 * np.pi * np.sin(2 * np.pi * (x - 0.3))


def bowl(x):
    return np.sum(np.arange(1, len(x) + 1) * (x - 1.3) ** 2) + x[0] * x[1]


def fragile(x):
    if x[0] > 3:
        raise RuntimeError("the solver diverged")
    return np.nan if x[1] < -2 else ripples(x)


def decay(t, a, tau, c):
    return a * np.exp(-t / tau) + c


def decay_jacobian(t, a, tau, c):
    return np.column_stack([np.exp(-t / tau), a * t / tau**2 * np.exp(-t / tau), np.ones_like(t)])


def residuals(p):
    return decay(TIMES, *p) - SIGNAL


def quadratic_ratios(**jacobians):
    ratios = workbench.NonlinearRatios(lambda x: (x - [1, 2, 3]) ** 2 + x @ x, lambda x: x + 1, **jacobians)
    return Problem(ratios, [(0, 3)] * 3, convex_concave=True)


def solved(problem, method="auto", max_evals=1000, **options):
    """A run to be made later. A problem may be a function that makes it, since making one can fail too."""
    return lambda: workbench.solve(
        problem() if callable(problem) else problem, method, seed=1, max_evals=max_evals, **options
    )


def minimized(fun, bounds=BOX, max_evals=1000, **options):
    return partial(workbench.minimize, fun, bounds, seed=1, max_evals=max_evals, **options)


def fitted(**options):
    return lambda: workbench.curve_fit(decay, TIMES, SIGNAL, full_output=True, max_evals=400, **options)[2]["result"]


def resumed():
    minimized(ripples, max_evals=120, checkpoint="resumed.jsonl")()
    return minimized(ripples, max_evals=300, checkpoint="resumed.jsonl")()


def asked_and_told():
    search = workbench.AskTell(BOX, seed=1, max_evals=120, batch=4)
    while len(points := search.ask()):
        search.tell(points[::-1], [ripples(x) for x in points[::-1]])
    return search.result()


def through_scipy():
    options = {"seed": 1, "max_evals": 300}
    return optimize.minimize(rosen, np.zeros(3), bounds=BOX, method=workbench.scipy_method("palo"), options=options)


SEARCHES = ("basin_search", "coordinate_scan", "covariance_adaptation", "hopping", "lshade", "surrogate_cma")
PEERS = ("basinhopping", "cobyqa", "differential_evolution", "direct", "dual_annealing", "shgo")
RUNS = {
    "paper/ihr": solved("sor_ji1", "ihr"),
    "paper/ihrls": solved("sor_ex1", "ihrls"),
    "paper/dmihrls": solved("sor_benson3", "dmihrls", 1500),
    "paper/pas": solved("sor_2d_min", "pas"),
    "paper/bayes": solved("goldstein_price", "multistart", 1500, stopping="bayes_absolute"),
    "paper/fw": solved("spfw_03", "fw"),
    "paper/spfw": solved("spfw_13", "spfw"),
    "paper/ipa": solved("hartman3", "ipa"),
    "paper/palo": solved("shekel5", "palo", 1000),
    "paper/palo_hessp": minimized(rosen, method="palo", jac=rosen_der, hessp=rosen_hess_prod),
    "paper/dinkelbach": solved("glfp", "dinkelbach"),
    "paper/newmod": solved("power_control", "newmod"),
    "paper/dinkelbach_differences": solved(quadratic_ratios, "dinkelbach"),
    "auto/box": minimized(ripples, max_evals=3000),
    "auto/few_calls": minimized(ripples, max_evals=60),
    "auto/gradient": minimized(ripples, jac=ripples_slope),
    "auto/jac_true": minimized(lambda x: (ripples(x), ripples_slope(x)), jac=True),
    "auto/traced": minimized(bowl, jac="trace"),
    "auto/vectorized": minimized(ripples, vectorized=True),
    "auto/equalities": minimized(ripples, [(0, 2)] * 4, 800, constraints=SIMPLEX),
    "auto/open_bounds": minimized(bowl, OPEN),
    "auto/generous_bounds": minimized(ripples, [(-1e9, 1e9)] * 3, 800),
    "auto/unbounded": minimized(lambda x: x[0] + x[1] ** 2 + x[2] ** 2, OPEN, 1500),
    "auto/formula": minimized("sin(3*a)*cos(2*b) + (a^2 + b^2)/10", {"a": (-4, 4), "b": (-4, 4)}),
    "auto/file_with_csv": solved("farm.yaml"),
    "auto/float32": minimized(lambda x: np.float32(bowl(x))),
    "auto/rounded": solved({"name": "rounded", "problem": "hartman3", "digits": 4}),
    "auto/noise": solved({"name": "noisy", "problem": "camel", "absolute": 0.05}, max_evals=800),
    "auto/maximize": partial(workbench.maximize, lambda x: -ripples(x), BOX, seed=1, max_evals=400, x0=[1, 1, 1]),
    "ratios/sum": solved("sor_ex1"),
    "ratios/max": minimized(workbench.MaxOfRatios(*RATIOS), [(0, 3)] * 3),
    "ratios/min": minimized(workbench.MinOfRatios(*RATIOS), [(0, 3)] * 3),
    "ratios/nonlinear": solved(
        partial(
            quadratic_ratios,
            numerators_jac=lambda x: np.diag(2 * (x - [1, 2, 3])) + 2 * x,
            denominators_jac=lambda x: np.eye(3),
        )
    ),
    "ratios/branch_and_bound": solved("sor_signed4", "branch_and_bound"),
    "ratios/denominator_starts": solved("sor_ji2", "denominator_starts"),
    **{f"search/{name}": minimized(ripples, method=name) for name in SEARCHES},
    "search/trust_region": minimized(rosen, max_evals=120, method="trust_region"),
    "search/growing_box": minimized(bowl, OPEN, method="growing_box"),
    "local/lbfgsb": minimized(rosen, method="multistart", local_search="lbfgsb", sampler="sobol"),
    "local/nelder_mead": minimized(rosen, method="multistart", local_search="nelder_mead", sampler="latin_hypercube"),
    "local/slsqp": minimized(ripples, [(0, 2)] * 4, constraints=SIMPLEX, method="multistart", local_search="slsqp"),
    "constraints/text": solved("tension_spring"),
    "constraints/functions": minimized(np.sum, constraints=[BALL, HYPERBOLA]),
    "constraints/jacobian": minimized(ripples, jac=ripples_slope, constraints=SLOPED_BALL, method="constrained_search"),
    "constraints/infeasible": minimized(bowl, [(3, 6)] * 3, 200, constraints=BALL),
    "constraints/lagrangian": solved("pressure_vessel", {"name": "augmented_lagrangian", "method": "palo"}, 800),
    "constraints/ipopt": solved("pressure_vessel", "constrained_search", 200, local_search="ipopt"),
    "integers/text": solved("pressure_vessel_integer"),
    "integers/functions": minimized(bowl, constraints=BALL, integrality=[1, 1, 0], max_evals=200),
    "integers/few": minimized(bowl, [(0, 3)] * 3, integrality=[1, 1, 1]),
    "integers/rounding": solved("gear_train", {"name": "rounding", "method": "ipa"}),
    "fit/curve_fit": fitted(),
    "fit/curve_fit_jacobian": fitted(p0=[1, 1, 0], jac=decay_jacobian, sigma=0.1 + TIMES / 10),
    "fit/curve_fit_robust": fitted(bounds=([0, 0.1, -2], [10, 10, 2]), loss="soft_l1", f_scale=0.02),
    "fit/squares": minimized(SumOfSquares(residuals), DECAY_BOUNDS),
    "fit/squares_jacobian": minimized(SumOfSquares(residuals, lambda p: decay_jacobian(TIMES, *p)), DECAY_BOUNDS),
    "fit/formula_with_csv": solved("decay.yaml"),
    "fit/equality": minimized(SumOfSquares(residuals), DECAY_BOUNDS, constraints="a + c == 3.5"),
    "fit/gauss_newton": minimized(
        SumOfSquares(residuals), DECAY_BOUNDS, method="multistart", local_search="gauss_newton"
    ),
    "fit/other_method": minimized(SumOfSquares(residuals), DECAY_BOUNDS, method="palo"),
    "fit/nonlinear_constraint": minimized(SumOfSquares(residuals), DECAY_BOUNDS, constraints="a*tau <= 50"),
    **{f"peer/{name}": minimized(ripples, max_evals=100 if name == "cobyqa" else 400, method=name) for name in PEERS},
    "calls/failing": minimized(fragile, on_error="skip"),
    "calls/workers": minimized(ripples, max_evals=200, workers=2),
    "calls/resumed": resumed,
    "calls/ask_tell": asked_and_told,
    "calls/scipy_method": through_scipy,
}


def outcome(run):
    try:
        with warnings.catch_warnings(action="ignore"):
            result = run()
    except Exception as error:
        return {"raised": f"{type(error).__name__}: {error}"}
    return {field: np.asarray(result[field]).tolist() for field in FIELDS}


def outcomes(pattern):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, text in FILES.items():
            Path(name).write_text(text)
        for name, run in RUNS.items():
            if re.search(pattern, name):
                yield name, outcome(run)


def record(file, pattern):
    found = dict(outcomes(pattern))
    raised = {name: each["raised"] for name, each in found.items() if "raised" in each}
    for name, cause in raised.items():
        print(f"{name} raised {cause}")
    file.write_text(json.dumps(found, indent=1) + "\n")
    print(f"{len(found)} runs recorded, of which {len(raised)} raised")
    return bool(raised)


def compare(file, pattern):
    recorded = {name: each for name, each in json.loads(file.read_text()).items() if re.search(pattern, name)}
    differing = [name for name in recorded if name not in RUNS]
    for name in differing:
        print(f"{name}: recorded, but no longer among the runs")
    for name, now in outcomes(pattern):
        then = recorded.get(name, {})
        # As text, NaN equals itself.
        changed = [field for field in then | now if repr(then.get(field)) != repr(now.get(field))]
        if changed:
            differing.append(name)
            print(f"{name}:" if then else f"{name}: not recorded")
            for field in ["raised"] if "raised" in now else changed:
                print(f"    {field}: {then.get(field)!r} -> {now.get(field)!r}", flush=True)
    print(f"{len(differing)} of {len({*recorded, *differing})} runs differ")
    return bool(differing)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("action", choices=["record", "compare"])
    parser.add_argument("file", type=Path)
    parser.add_argument("pattern", nargs="?", default="")
    given = parser.parse_args()
    if not any(re.search(given.pattern, name) for name in RUNS):
        parser.error(f"no run's name matches {given.pattern!r}")
    failed = {"record": record, "compare": compare}[given.action](given.file.absolute(), given.pattern)
    print(f"{Path(workbench.__file__).parent}, {time.process_time():.0f} s of CPU")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
