"""What the peers share: the problem as a library wants it, and restarts."""

import importlib
import math
import warnings
from collections.abc import Callable, Generator
from dataclasses import dataclass
from itertools import count
from typing import Any, ClassVar

import numpy as np
from scipy import optimize, sparse

from workbench import Array, InputError, Polytope, Run, Sampler, Step, slot

# The libraries do arithmetic on values, so one that is not finite reaches them as this.
_WORST = 1e20


def library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f"it needs the package {name}: pip install 'opt-workbench[peers]'") from None


class View:
    """The problem over its free variables or, under equalities, over coordinates that keep them.

    A point outside is evaluated there if the problem is defined everywhere, and else at its projection.
    """

    def __init__(self, run: Run):
        self.run, plain = run, run.polytope.simplified
        self._is_box, self._center = plain.is_box, run.polytope.center
        self._free = np.flatnonzero(plain.lower < plain.upper)
        self._basis = plain.null_space if len(plain.b_eq) else None
        if self._basis is None:
            self.lower, self.upper = (side[self._free] for side in plain.bounding_box)
            rows, sides = plain.A_ub[:, self._free], plain.b_ub - plain.A_ub @ self.point(np.zeros(len(self._free)))
        else:
            faces, sides = plain.inequalities()
            rows, sides, endless = faces @ self._basis, sides - faces @ self._center, np.full(plain.dimension, np.inf)
            self.lower, self.upper = Polytope(-endless, endless, rows, sides).bounding_box
        self.rows, self.sides = rows.toarray() if sparse.issparse(rows) else rows, sides
        self.n, self.bounds = len(self.lower), optimize.Bounds(self.lower, self.upper)
        self.best = Step(self._center, math.inf)
        self.raised: BaseException | None = None

    def point(self, y: Array) -> Array:
        if self._basis is not None:
            return self._center + self._basis @ y
        if len(y) == len(self._center):
            return np.array(y)
        x = self._center.copy()
        x[self._free] = y
        return x

    def coordinates(self, x: Array) -> Array:
        y = x[self._free] if self._basis is None else (x - self._center) @ self._basis
        return np.clip(y, self.lower, self.upper)

    def value(self, y: Array) -> float:
        x = self._admissible(y)
        value = self._through_gate(self.run.value, x)
        if value < self.best.value and (self._is_box or self.run.polytope.snap(x) is not None):
            self.best = Step(x, value)
        return value if value < math.inf else _WORST

    def gradient(self, y: Array) -> Array:
        gradient = self._through_gate(self.run.gradient, self._admissible(y))
        return gradient[self._free] if self._basis is None else gradient @ self._basis

    def local_search(self) -> dict[str, Any]:
        """Arguments for `scipy.optimize.minimize`: L-BFGS-B or SLSQP, with the gradient if there is one."""
        arguments = {"method": "L-BFGS-B", "bounds": self.bounds}
        if len(self.sides):
            rows = {"type": "ineq", "fun": lambda y: self.sides - self.rows @ y, "jac": lambda _: -self.rows}
            arguments |= {"method": "SLSQP", "constraints": [rows], "options": {"ftol": 1e-9}}
        # Differences of projected points would hide the slope across a face.
        own = self.run.has_gradient or not (self._is_box or self.run.defined_everywhere)
        return arguments | {"jac": self.gradient} if own else arguments

    def _admissible(self, y: Array) -> Array:
        x = self.point(y)
        if self._is_box or self.run.defined_everywhere or not np.isfinite(x).all():
            return x
        return self.run.polytope.project(x)

    def _through_gate(self, call: Callable[[Array], Any], x: Array) -> Any:
        """Libraries wrap or swallow some exceptions, so the first is kept and raised again."""
        if self.raised:
            raise self.raised
        try:
            return call(x)
        except BaseException as raised:
            self.raised = raised
            raise


@dataclass(frozen=True)
class Peer:
    """A library's solver. It is restarted while a budget lasts, and runs once if there is none."""

    takes_rows: ClassVar = False
    package: ClassVar = "scipy"
    reports: ClassVar = ("restart",)

    def check(self, run: Run) -> None:
        library(self.package)
        if not (self.takes_rows or run.polytope.simplified.is_box):
            raise InputError("it keeps bounds but not linear constraints; use auto, basinhopping or shgo here")

    def attempts(self, view: View) -> Callable[[int], object]:
        """A function that runs the library once, given the number of the restart, from 1."""
        raise NotImplementedError

    def steps(self, run: Run) -> Generator[Step, None, str]:
        view = View(run)
        attempt = self.attempts(view)
        for restart in count(1):
            view.best = Step(view.best.x, math.inf)
            try:
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", module=rf"{self.package}\b")
                    attempt(restart)
            except Exception:
                if not view.raised:
                    raise
            if view.raised:
                raise view.raised
            yield Step(view.best.x, view.best.value, facts={"restart": restart})
            if not (run.max_evals or run.max_seconds):
                break
        return f"The solver from {self.package} ended by its own rule"


@dataclass(frozen=True)
class StartedPeer(Peer):
    """A peer that takes starting points: x0 first, if there is one."""

    sampler: Sampler = slot(Sampler, "uniform", "where it starts")

    def attempt(self, view: View, start: Callable[[], Array]) -> None:
        raise NotImplementedError

    def attempts(self, view: View) -> Callable[[int], object]:
        given, drawn = [] if view.run.x0 is None else [view.run.x0], self.sampler.points(view.run)
        return lambda _: self.attempt(view, lambda: view.coordinates(given.pop() if given else next(drawn)))
