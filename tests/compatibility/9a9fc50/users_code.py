"""The user's side of the stored records. It is never edited, since checkpoints know a function by its code.

The functions need only sums and products of short binary fractions, which every processor gives alike.
"""

from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import ClassVar

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint

import workbench
from workbench import LocalSearcher, Method, Problem, Sampler, Schedule, Step, StoppingRule, SumOfSquares, slot

BOX = {"a": (0, 4), "b": (0, 4)}
POINTS = [(a, b) for a in (1, 2, 3) for b in (0.5, 1.25, 2.5)]
TIMES, LEVELS = np.array([0.0, 1, 2, 3, 4]), np.array([1.125, 2.75, 5.25, 6.875, 9.0])
TABLE = "day,t,y\nMon,0,1.125\nTue,1,2.75\nWed,2,5.25\nThu,3,6.875\nFri,4,9\n"
FIT = {"variables": BOX, "parameters": {"data": "line.csv"}, "minimize": "sum((a*data.t + b - data.y)^2)"}
RATIOS = ([[1, 2], [3, 1]], 1, [[2, 1], [1, 4]], [2, 3])
# Every point at which a function below has been called.
CALLED = []


def seen(x):
    CALLED.append(tuple(x))
    return x


def bowl(x):
    a, b = seen(x)
    return (a - 2) * (a - 2) + (b - 1) * (b - 1)


def slope(x):
    return 2 * (seen(x) - [2, 1])


def curvature(x, v):
    seen(x)
    return 2 * v


def both(x):
    return bowl(x), slope(x)


def fragile(x):
    if seen(x)[0] != 2:
        raise RuntimeError("the solver diverged")
    return bowl(x) if x[1] < 2 else np.nan


def line(t, a, b):
    seen((a, b))
    return a * t + b


def residuals(x):
    return line(TIMES, *x) - LEVELS


def jacobian(x):
    seen(x)
    return np.column_stack([TIMES, np.ones(5)])


def radius(x):
    return seen(x) @ x


def radius_slope(x):
    return 2 * seen(x)


def numerators(x):
    return seen(x) * x + 1


def denominators(x):
    return seen(x)[::-1] + 1


def numerators_jac(x):
    return np.diag(2 * seen(x))


def denominators_jac(x):
    seen(x)
    return np.array([[0.0, 1], [1, 0]])


@cache
def centre():
    return np.array([2.0, 1.0])


def cached_bowl(x):
    return (x - centre()) @ (x - centre())


# A generated __repr__ would take the path of the standard library into the pickles.
@dataclass(frozen=True, repr=False)
class Visit:
    """Asks at fixed points for all that is exact there, so that no rounding and no better search changes its run."""

    takes: ClassVar = ("constraints", "integers")

    def steps(self, run):
        for x in np.array(POINTS, dtype=float):
            if run.has_constraints:
                value = run.evaluate(x).value
                if run.has_gradient and run.has_jacobian:
                    run.linearize(x)
            elif run.squares:
                value, found = run.squares.evaluate(x)
                if run.squares.has_jacobian:
                    run.squares.jacobian(x, found)
            elif isinstance(run.ratios, workbench.NonlinearRatios):
                value = run.ratios.value_of(*run.terms(x))
                run.term_jacobians(x)
            else:
                value = run.value(x)
                if run.has_gradient:
                    run.gradient(x)
                if run.has_hessp:
                    run.hessp(x, np.array([1.0, 0.5]))
            yield Step(x, value)


@dataclass(frozen=True, repr=False)
class Relay:
    """Holds built-in parts of every kind, and uses each."""

    methods: tuple[Method, ...] = slot(
        Method,
        [
            *("auto", "basin_search", "coordinate_scan", "covariance_adaptation", "hopping", "lshade", "surrogate_cma"),
            *("trust_region", "growing_box", "palo", "spfw", "dmihrls_bayesian", "dual_annealing"),
            *("augmented_lagrangian", "constrained_search", "rounding", "global_fit", "dinkelbach", "branch_and_bound"),
        ],
    )
    sampler: Sampler = slot(Sampler, "sobol")
    local_search: LocalSearcher = slot(LocalSearcher, "projected_bfgs")
    schedule: Schedule = slot(Schedule, "geometric")
    stopping: StoppingRule | None = slot(StoppingRule, "stall")
    checks_its_parts: ClassVar = True

    def steps(self, run):
        run.stats["first_scale"] = float(np.max(next(self.schedule.scales(run, 1))))
        yield self.local_search.minimize(run, next(self.sampler.points(run)))
        for method in self.methods:
            if workbench.refusal(method, run) is None:
                yield from islice(workbench.delegate(method, run), 1)
        return "Every part has run"


def nonlinear_ratios():
    jacobians = {"numerators_jac": numerators_jac, "denominators_jac": denominators_jac}
    return Problem(workbench.NonlinearRatios(numerators, denominators, **jacobians), BOX)


def noisy(problem):
    return workbench.load_problem("noisy", problem=problem, absolute=0.01)


def visiting(problem, **options):
    return lambda path: workbench.solve(problem(), Visit(), seed=0, checkpoint=path, **options)


def asked_and_told(path):
    search = workbench.AskTell(BOX, Visit(), seed=0, checkpoint=path)
    while len(points := search.ask()):
        search.tell(points, [bowl(x) for x in points])
    return search.result()


def curve_fitted(path):
    options = {"bounds": (0, 4), "p0": [1, 0.5], "max_evals": 1, "checkpoint": path, "full_output": True}
    return workbench.curve_fit(line, TIMES, LEVELS, **options)[2]["result"]


def from_the_start(method):
    return lambda path: workbench.minimize(bowl, BOX, x0=[1, 0.5], method=method, seed=0, max_evals=1, checkpoint=path)


DISC = NonlinearConstraint(radius, -np.inf, 12, jac=radius_slope)
# Each makes its run with the checkpoint that it is given. Some need TABLE in the file line.csv.
CHECKPOINTED = {
    "derivatives": visiting(lambda: Problem(bowl, BOX, LinearConstraint([[1, 1]], ub=7), jac=slope, hessp=curvature)),
    "jac_true": visiting(lambda: Problem(both, BOX, jac=True)),
    "failures": visiting(lambda: Problem(fragile, BOX), on_error="skip"),
    "residuals": visiting(lambda: Problem(SumOfSquares(residuals, jacobian), BOX)),
    "constraints": visiting(lambda: Problem(bowl, BOX, DISC, jac=slope)),
    "constrained_fit": visiting(lambda: Problem(SumOfSquares(residuals), BOX, DISC)),
    "text_and_integers": visiting(lambda: Problem("(a - 2)^2 + b", BOX, "a*b <= 6", integrality=["a"])),
    "nonlinear_ratios": visiting(nonlinear_ratios),
    "linear_ratios": visiting(lambda: Problem(workbench.SumOfRatios(*RATIOS), BOX, "a + b <= 7")),
    "table": visiting(lambda: workbench.load_problem(FIT)),
    "noisy": visiting(lambda: noisy(Problem(bowl, BOX))),
    "ask_tell": asked_and_told,
    "curve_fit": curve_fitted,
    **{name: from_the_start(name) for name in ("auto", "hopping", "lshade", "multistart")},
}
