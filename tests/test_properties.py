"""What holds of every result, on random problems that combine the features."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, NonlinearConstraint

import workbench

OBJECTIVES = ("function", "formula", "residuals", "ratio", "sum of ratios", "max of ratios")
FEATURES = ("units", "open", "row", "equality", "ball", "integers", "failing", "workers", "checkpoint", "maximize")
PROVERS = ("dinkelbach", "branch_and_bound", "integer_search", "scip")
# As the manual states them, with room for this file's own rounding.
ROW_TOLERANCE, BALL_TOLERANCE, ROUNDING = 1e-8, 1e-5, 1e-9


@dataclass
class Case:
    """It is drawn in variables z of size 1, around a feasible `anchor`, and stated in x = unit * z."""

    seed: int
    kind: str
    features: frozenset

    def __post_init__(self):
        rng, has = np.random.default_rng(self.seed), self.features
        n = self.n = int(rng.integers(2, 5))
        self.is_ratio = "ratio" in self.kind
        self.sign = -1 if "maximize" in has and self.kind != "residuals" else 1
        self.whole = (rng.random(n) < 0.6) & ("integers" in has)
        self.unit = np.where(self.whole | ("units" not in has), 1.0, 10.0 ** rng.integers(-9, 10, n))
        self.size = 10.0 ** rng.integers(-9, 10) if "units" in has else 1.0
        self.anchor = np.where(self.whole, rng.integers(-2, 3, n), rng.uniform(-2, 2, n))
        self.lower, self.upper = self.anchor - rng.integers(1, 4, n), self.anchor + rng.integers(1, 4, n)
        self.row, self.plane = rng.integers(1, 4, (2, n)) * rng.choice([-1.0, 1.0], (2, n))
        self.centre, self.aim = self.anchor + rng.uniform(-1, 1, n), self.anchor + rng.uniform(-3, 3, n)
        self.num, self.den = rng.uniform(-1, 1, (2, 1 if self.kind == "ratio" else 3, n))
        self.is_open = (rng.random((2, n)) < 0.5) & ("open" in has and not self.is_ratio)

    def value(self, x):
        z = x / self.unit
        if self.is_ratio:
            ratios = self.size * (self.num @ z + 1) / (self.den @ z + 25)
            return ratios.max() if self.kind == "max of ratios" else ratios.sum()
        if self.kind == "residuals":
            return np.sum(self.residuals(x) ** 2)
        return self.sign * self.size * np.sum((z - self.aim) ** 2 + np.sin(3 * z))

    def residuals(self, x):
        z = x / self.unit
        return np.sqrt(self.size) * np.append(z - self.aim, np.sin(z))

    def fails(self, x):
        return "failing" in self.features and not self.is_ratio and x[0] / self.unit[0] > self.anchor[0] + 0.5

    def called(self, function):
        def call(x):
            if self.fails(x) and self.seed % 2:
                raise RuntimeError("no convergence")
            return function(x) * (np.nan if self.fails(x) else 1)

        return call

    def objective(self):
        ones, z = np.ones(len(self.num)), [f"x[{j}] / {unit}" for j, unit in enumerate(self.unit)]
        if self.is_ratio:
            maker = workbench.MaxOfRatios if self.kind == "max of ratios" else workbench.SumOfRatios
            return maker(self.size * self.num / self.unit, self.size * ones, self.den / self.unit, 25 * ones)
        if self.kind == "formula":
            terms = " + ".join(f"({each} - {aim})^2 + sin(3 * {each})" for each, aim in zip(z, self.aim, strict=True))
            domain = f" + 0 * sqrt({self.anchor[0] + 0.5} - {z[0]})" * ("failing" in self.features)
            return f"{self.sign * self.size} * ({terms}){domain}"
        if self.kind == "residuals":
            return workbench.SumOfSquares(self.called(self.residuals))
        return self.called(self.value)

    def problem(self):
        row, plane = (each / self.unit for each in (self.row, self.plane))
        squares = (f"(x[{j}] / {self.unit[j]} - {self.centre[j]})^2" for j in range(self.n))
        ball = NonlinearConstraint(lambda x: np.sum((x / self.unit - self.centre) ** 2), -np.inf, 5)
        constraints = {
            "row": LinearConstraint(row, ub=self.row @ self.anchor + 1),
            "equality": LinearConstraint(plane, self.plane @ self.anchor, self.plane @ self.anchor),
            "ball": ball if self.kind in ("function", "residuals") else " + ".join(squares) + " <= 5",
        }
        sides = np.where(self.is_open, [[-np.inf], [np.inf]], [self.lower, self.upper]) * self.unit
        return workbench.Problem(
            self.objective(),
            sides.T,
            [each for name, each in constraints.items() if name in self.features],
            "minimize" if self.sign > 0 else "maximize",
            integrality=self.whole,
        )

    def is_feasible(self, x, slack=1):
        z, has = x / self.unit, self.features
        room = slack * ROW_TOLERANCE * (1 + np.abs(z).sum())
        return (
            (self.is_open | [x >= self.lower * self.unit, x <= self.upper * self.unit]).all()
            and (x == np.round(x))[self.whole].all()
            and ("row" not in has or self.row @ (z - self.anchor) <= 1 + room)
            and ("equality" not in has or abs(self.plane @ (z - self.anchor)) <= max(room, 1e-14))
            and ("ball" not in has or np.sum((z - self.centre) ** 2) <= 5 + slack * BALL_TOLERANCE)
            and not self.fails(x)
        )

    def known_points(self):
        """Whole steps from the anchor reach the corners, and meet the equality now and then."""
        steps = np.random.default_rng(0).integers(-3, 4, (400, self.n))
        return [
            x for x in (self.anchor + np.vstack([np.zeros(self.n), steps])) * self.unit if self.is_feasible(x, slack=0)
        ]


cases = st.builds(Case, st.integers(0, 10**6), st.sampled_from(OBJECTIVES), st.frozensets(st.sampled_from(FEATURES)))


def check(case, result):
    assert result.status not in ("error", "unbounded"), result.message
    if result.success:
        assert case.is_feasible(result.x), result.message
        assert result.fun == pytest.approx(case.value(result.x), rel=ROUNDING, abs=ROUNDING * case.size)
    if result.bound is not None:
        best = min(case.sign * case.value(x) for x in [*case.known_points(), *[result.x] * result.success])
        assert case.sign * result.bound <= best + ROUNDING * case.size, result.message
    if result.stats.get("gap_closed"):
        assert abs(result.fun - result.bound) <= 1e-4 * max(abs(result.fun), case.size)


@pytest.mark.slow
@settings(max_examples=40)
@given(cases)
def test_the_default_method_gives_a_true_answer(case):
    options = {"seed": case.seed, "on_error": "skip", "workers": 2 if "workers" in case.features else 1}
    if "checkpoint" in case.features:
        options["checkpoint"] = Path("calls.jsonl")
        options["checkpoint"].unlink(missing_ok=True)
        check(case, workbench.solve(case.problem(), max_evals=40, **options))
    check(case, workbench.solve(case.problem(), max_evals=200, **options))


@pytest.mark.slow
@settings(max_examples=30)
@pytest.mark.parametrize("method", PROVERS)
@given(case=cases)
def test_no_known_point_beats_a_bound(method, case):
    problem = case.problem()
    try:
        result = workbench.solve(problem, method, seed=case.seed, max_evals=300, max_seconds=5, on_error="skip")
    except workbench.InputError:
        return
    check(case, result)
