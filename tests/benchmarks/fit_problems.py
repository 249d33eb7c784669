"""Fits to measure on: models of our own with simulated data, and any folder of descriptions.

A description is NAME.json, with `model` (a formula in b[0], b[1], ... and the columns), `data` (a CSV file whose column
y is fitted), `lower`, `upper`, `rss`, `certified`, `certified_sd` and `start2`, as NIST's reference fits can be put.
"""

import json
import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

import workbench

_NUMPY = {name: getattr(np, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt", "atan", "pi", "tanh")}


@dataclass(frozen=True)
class Fit:
    """`model(b, **columns)` is to match the column y. `formula` says the same, or is None."""

    name: str
    formula: str | None
    model: Callable
    columns: dict
    lower: np.ndarray
    upper: np.ndarray
    good_start: np.ndarray
    best: np.ndarray
    stderr: np.ndarray
    least_sum: float

    @property
    def n(self):
        return len(self.best)

    @property
    def target(self):
        return self.least_sum * (1 + 1e-4) + 1e-20

    def residuals(self, b):
        return self.model(b, **self.columns) - self.columns["y"]

    def as_function(self, x0=None):
        return workbench.Problem(workbench.SumOfSquares(self.residuals), np.c_[self.lower, self.upper], x0=x0)

    def as_formula(self):
        text = re.sub(rf"\b({'|'.join(self.columns)})\b", r"data.\1", f"sum(({self.formula} - y)^2)")
        bounds = {f"b{j}": pair for j, pair in enumerate(zip(self.lower, self.upper, strict=True))}
        return workbench.Problem(re.sub(r"\bb\[(\d+)]", r"b\1", text), bounds, parameters={"data": self.columns})

    def lopsided(self, seed):
        """With six decades around each best value, which lies anywhere but in the outer half decades."""
        below = np.random.default_rng([seed, zlib.crc32(self.name.encode())]).uniform(0.5, 5.5, self.n)
        ends = self.best * 10**-below, self.best * 10 ** (6 - below)
        return replace(self, lower=np.minimum(*ends), upper=np.maximum(*ends))

    def unbounded(self):
        return replace(self, lower=np.full(self.n, -np.inf), upper=np.full(self.n, np.inf))


def compiled(formula):
    code = compile(formula, "model", "eval")
    return lambda b, **columns: eval(code, _NUMPY, {"b": b, **columns})


def from_folder(folder):
    """The formulas go to `eval`, so use only files that you trust."""
    for path in sorted(Path(folder).glob("*.json")):
        entry = json.loads(path.read_text())
        table = np.genfromtxt(path.parent / entry["data"], delimiter=",", names=True)
        columns = {name: table[name].copy() for name in table.dtype.names}
        arrays = (np.array(entry[key], float) for key in ("lower", "upper", "start2", "certified", "certified_sd"))
        yield Fit(path.stem, entry["model"], compiled(entry["model"]), columns, *arrays, entry["rss"])


def _integrated(rates, start, b, x, shown):
    solution = solve_ivp(rates, (0, x[-1]), start, "LSODA", x, args=(b,), rtol=1e-8, atol=1e-10)
    return solution.y[shown] if solution.success else np.full(len(x), np.nan)


def _chain(b, x, y=None):
    return b[2] * _integrated(lambda t, u, b: [-b[0] * u[0], b[0] * u[0] - b[1] * u[1] ** 2], [1, 0], b, x, 1)


def _enzyme(b, x, y=None):
    return _integrated(lambda t, u, b: [-b[0] * u[0] / (b[1] + abs(u[0]))], [b[2]], b, x, 0)


def _epidemic(b, x, y=None):
    def rates(t, u, b):
        return [-b[0] * u[0] * u[1], (b[0] * u[0] - b[1]) * u[1]]

    return b[2] * _integrated(rates, [0.999, 0.001], b, x, 1)


_LINE, _DOSES = np.linspace, np.repeat(np.r_[0, np.geomspace(1e-9, 1e-4, 11)], 3)
# Each has its model, its x, its true parameters, its noise, and bounds as someone might guess them.
_OWN = {
    "peak": ("b[0]*exp(-(x-b[1])**2/(2*b[2]**2))+b[3]", _LINE(1500, 1600, 200), [40, 1562, 1.5, 7], 1.0,
             [(0, 1e3), (1500, 1600), (0, 100), (-100, 100)]),
    "two_lorentzians": ("b[0]/(1+((x-b[1])/b[2])**2)+b[3]/(1+((x-b[4])/b[5])**2)+b[6]+b[7]*x", _LINE(0, 50, 300),
                        [9, 18, 1.2, 4, 23, 2.5, 1, 0.02], 0.15,
                        [(0, 100), (0, 50), (0.01, 50)] * 2 + [(-10, 10)] * 2),
    "three_peaks": ("+".join(f"b[{j}]*exp(-((x-b[{j + 1}])/b[{j + 2}])**2)" for j in (0, 3, 6)), _LINE(0, 100, 250),
                    [5, 22, 3, 2, 51, 6, 8, 63, 2], 0.1, [(0, 100), (0, 100), (0.1, 100)] * 3),
    "damped_wave": ("b[0]*exp(-x/b[1])*sin(b[2]*x+b[3])+b[4]", _LINE(0, 10, 200), [2, 4, 11, 0.7, 0.3], 0.1,
                    [(0, 100), (0.01, 100), (0, 60), (-4, 4), (-10, 10)]),
    "beats": ("exp(-b[0]*x)*(b[1]*cos(2*pi*b[2]*x)+b[3]*cos(2*pi*b[4]*x))", _LINE(0, 0.1, 400),
              [20, 1, 220, 0.6, 247], 0.05, [(0, 1e3), (0, 10), (1, 1e3), (0, 10), (1, 1e3)]),
    "chirp": ("b[0]*sin(b[1]*x+b[2]*x**2)", _LINE(0, 5, 150), [1.5, 3, 0.9], 0.2, [(0, 10), (0, 20), (0, 5)]),
    "hill": ("b[0]+(b[1]-b[0])/(1+(x/b[2])**b[3])", _DOSES, [5, 100, 3e-7, 1.3], 3.0,
             [(-50, 200), (-50, 200), (1e-12, 1), (0.1, 10)]),
    "two_sites": ("b[0]*x/(b[1]+x)+b[2]*x/(b[3]+x)", _DOSES, [30, 2e-8, 70, 4e-6], 1.0, [(0, 1e3), (1e-12, 1)] * 2),
    "bell_response": ("b[0]/(1+(b[1]/(x+1e-12))**b[2])/(1+x/b[3])", _DOSES, [90, 3e-8, 1.5, 8e-6], 2.0,
                      [(0, 1e3), (1e-11, 0.01), (0.2, 5), (1e-11, 0.01)]),
    "chain": (_chain, _LINE(0.5, 20, 25), [0.6, 0.25, 40], 0.3, [(1e-3, 100), (1e-3, 100), (0, 1e3)]),
    "enzyme": (_enzyme, _LINE(1, 60, 30), [0.4, 3, 10], 0.05, [(1e-3, 100), (1e-2, 1e3), (0.1, 100)]),
    "epidemic": (_epidemic, _LINE(1, 80, 40), [0.45, 0.12, 5000], 30.0, [(1e-3, 10), (1e-3, 10), (1, 1e6)]),
}  # fmt: skip


def own_fits():
    """The best fit to each set of data is taken to be where SciPy's descent from the true parameters ends."""
    for name, (source, x, truth, noise, bounds) in _OWN.items():
        formula, model = (source, compiled(source)) if isinstance(source, str) else (None, source)
        rng, truth = np.random.default_rng(zlib.crc32(name.encode())), np.array(truth, float)
        y = model(truth, x=x) + rng.normal(0, noise, len(x))
        tight = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15, "jac": "cs" if formula else "3-point"}
        with np.errstate(all="ignore"):
            found = least_squares(lambda u: model(u * truth, x=x) - y, np.ones(len(truth)), **tight)  # noqa: B023
        variances = np.linalg.inv(found.jac.T @ found.jac).diagonal() * 2 * found.cost / (len(x) - len(truth))
        best, stderr = found.x * truth, np.sqrt(variances) * truth
        yield Fit(
            name, formula, model, {"x": x, "y": y}, *np.array(bounds, float).T, truth, best, stderr, 2 * found.cost
        )


def is_held_out(fits):
    """Every third by name played no part in tuning."""
    return {name: i % 3 == 2 for i, name in enumerate(sorted(fit.name for fit in fits))}
