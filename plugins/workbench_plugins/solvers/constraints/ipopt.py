"""Ipopt, as CasADi ships it. Wächter and Biegler, Mathematical Programming 106 (2006)."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from workbench import Array, InputError, Run, Step, option

# Ipopt's tolerances suit variables and slopes of these sizes. Others are scaled to the nearest of them.
_USUAL_SIZES = (1e-1, 1e3)
_TOLERANCE = 1e-10
_SOLVED = ("Solve_Succeeded", "Solved_To_Acceptable_Level")

_solvers: WeakKeyDictionary[Run, Any] = WeakKeyDictionary()


def is_all_formulas(run: Run) -> bool:
    return run.has_constraints and run.is_relaxable and run.symbolic() is not None


@dataclass(frozen=True)
class Ipopt:
    """Ipopt's interior-point method with exact sparse Hessians, for formulas under nonlinear constraints.

    It evaluates its own copy of the formulas, so `nfev` counts only its start and its end.
    """

    iterations: int = option(300, "at most this many steps", at_least=1)

    takes: ClassVar = ("constraints", "integers")
    reports: ClassVar = ("forecast",)

    def check(self, run: Run) -> None:
        if not is_all_formulas(run):
            raise InputError("ipopt takes only formulas under nonlinear constraints; use sqp here")

    def minimize(self, run: Run, start: Array) -> Step:
        point, polytope = run.evaluate(start), run.polytope
        if point is None:
            return Step(start, math.inf, facts={"forecast": math.inf})
        if run not in _solvers:
            _solvers[run] = self._solver(run)
        solver, lengths = _solvers[run], polytope.ranges.units_at(start)
        gradient, jacobian = run.linearize(start)
        slopes = [
            [np.abs(gradient) @ lengths],
            *(abs(rows) @ lengths for rows in (jacobian, polytope.A_ub, polytope.A_eq)),
        ]
        units = _unusual(lengths)
        is_equality = np.concatenate([point.is_equality, np.zeros(len(polytope.b_ub)), np.ones(len(polytope.b_eq))])
        found = solver(
            x0=start / units,
            p=np.concatenate([units, _unusual(np.concatenate(slopes))]),
            lbx=np.where(run.integers, start, polytope.lower) / units,
            ubx=np.where(run.integers, start, polytope.upper) / units,
            lbg=np.where(is_equality, 0.0, -np.inf),
            ubg=0.0,
        )
        if solver.stats()["return_status"] == "NonIpopt_Exception_Thrown":
            raise KeyboardInterrupt
        x = units * found["x"].full().ravel()
        end = run.evaluate(polytope.project(x, polytope.scale)) if np.isfinite(x).all() else None
        if end and not end.is_feasible:
            # The tolerance is learnt from the slopes.
            run.linearize(end.x)
            end = run.evaluate(end.x)
        end = end or point
        value = end.value if end.is_feasible else math.inf
        return Step(
            end.x, end.value, value < math.inf and solver.stats()["return_status"] in _SOLVED, {"forecast": value}
        )

    def _solver(self, run: Run) -> Any:
        import casadi

        polytope, scaled, units = run.polytope, casadi.SX.sym("x", run.n), casadi.SX.sym("units", run.n)
        x, rows = units * scaled, []
        for matrix, sides in ((polytope.A_ub, polytope.b_ub), (polytope.A_eq, polytope.b_eq)):
            rows += [casadi.mtimes(casadi.DM(sparse.csc_matrix(matrix)), x) - sides] if len(sides) else []
        outputs = casadi.densify(casadi.vertcat(run.symbolic()(x), run.symbolic_constraints()[0](x), *rows))
        sizes = casadi.SX.sym("sizes", outputs.numel())
        outputs /= sizes
        program = {"x": scaled, "p": casadi.vertcat(units, sizes), "f": outputs[0], "g": outputs[1:]}
        options = {"max_iter": self.iterations, "tol": _TOLERANCE, "bound_relax_factor": 0.0}
        options |= {"max_wall_time": run.max_seconds} if run.max_seconds else {}
        # Without a name for it, Ipopt would read options from a file in the user's folder.
        silent = {"print_level": 0, "sb": "yes", "option_file_name": ""}
        settings = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False, "ipopt": options | silent}
        return casadi.nlpsol("ipopt", "ipopt", program, settings)


def _unusual(sizes: Array) -> Array:
    return np.where(sizes > 0, sizes / np.clip(sizes, *_USUAL_SIZES), 1.0)
