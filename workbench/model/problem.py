"""A problem: an objective, a sense and a feasible set, checked before any search."""

import copy
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from workbench.containers import plain_containers
from workbench.errors import InputError, brief, located, unknown
from workbench.model.arrays import Array, as_array, as_vector, require_finite
from workbench.model.constraints import Rows, assemble, check_names, read_bounds, read_constraints
from workbench.model.geometry.polytope import Polytope
from workbench.model.integers import read_integrality, whole_bounds
from workbench.model.objectives.denominators import standard_form
from workbench.model.objectives.distorted import Distorted, Distortion
from workbench.model.objectives.functions import Function, Objective
from workbench.model.objectives.nonlinear_constraints import Constraint
from workbench.model.objectives.ratios import LinearRatios, NonlinearRatios
from workbench.model.services import is_plain, per_variable
from workbench.registry import service


class Problem:
    """Minimise or maximise an objective under bounds and constraints. `problem(x)` is its value.

    objective: a function, a formula, a SumOfSquares, or a SumOfRatios, MaxOfRatios, MinOfRatios or NonlinearRatios.
    bounds: (lower, upper) pairs, SciPy's Bounds, or a mapping from variables' names to pairs. None in a pair
        is no bound. With no bounds at all, x0 or a formula's indices tell the number of variables.
    constraints: LinearConstraint objects, dense or sparse; NonlinearConstraint objects and SciPy's dicts; and
        text such as "x + y <= 1" or "x*y == 2". Bounds and linear constraints hold wherever a function is called.
    integrality: which variables are integers: a flag for each, as in SciPy, or their names.
    args, jac, hessp, vectorized: as in SciPy. jac="trace" derives a NumPy function exactly.
    parameters: numbers, arrays and tables that formulas may name. The columns of a DataFrame, or of a dict of
        columns, are data.time and data["time (s)"].
        Where variables have names, DataFrames, Series and dicts are matched to them by label, here as in x0 and ratios.
    defined_everywhere: methods may evaluate the objective outside the feasible set.
    black_box: methods get values only, with no derivatives, batches or structure. For comparisons.
    convex_concave: a promise that the ratios are convex over concave if minimised, and concave over convex
        if maximised (over concave, if the maximum is negative), with positive denominators. With exact
        derivatives it lets Dinkelbach's methods prove a bound.
    optimum: the known optimal value, for reports. No method sees it, or the name.
    """

    def __init__(
        self,
        objective: Callable[..., Any] | str | Objective,
        bounds: Any = None,
        constraints: Any = (),
        sense: str = "minimize",
        *,
        x0: Any = None,
        integrality: Any = None,
        args: Any = (),
        jac: Callable[..., Any] | bool | str | None = None,
        hessp: Callable[..., Any] | None = None,
        vectorized: bool = False,
        parameters: Mapping[str, Any] | None = None,
        defined_everywhere: bool = False,
        black_box: bool = False,
        convex_concave: bool = False,
        name: str | None = None,
        optimum: float | None = None,
        notes: str = "",
    ):
        if sense not in ("minimize", "maximize"):
            raise unknown("sense", sense, ("minimize", "maximize"))
        self.sense, self.name, self.notes = sense, name, notes
        self.defined_everywhere, self.convex_concave = bool(defined_everywhere), bool(convex_concave)
        self.black_box = bool(black_box)
        self.optimum = None if optimum is None else float(as_vector(optimum, "optimum", 1, "problem")[0])
        self.sign = 1.0 if sense == "minimize" else -1.0
        # How a registered problem, or one from a file, is made again: its name or path, and its parameters.
        self.spec: dict[str, Any] | None = None

        bounds, constraints, x0, parameters = plain_containers((bounds, constraints, x0, parameters))
        size = objective.num.shape[1] if isinstance(objective, LinearRatios) else None
        if bounds is None and isinstance(objective, str):
            listed = constraints if isinstance(constraints, list | tuple) else [constraints]
            size = _indexed_size(" ".join(text for text in (objective, *listed) if isinstance(text, str)))
        if bounds is None and isinstance(x0, Mapping):
            bounds = dict.fromkeys(x0, (None, None))
        if x0 is not None:
            size = len(x0) if isinstance(x0, Mapping) else as_array(per_variable(x0, None, "x0"), "x0").size
        lower, upper, self.variables = read_bounds(bounds, size)
        self.n = len(lower)
        self._parameters = _read_parameters({} if parameters is None else parameters, self.variables)
        check_names([*self._parameters, *(self.variables or ())], "parameter")
        # How each table was read, in sentences.
        self.readings = {
            key: table.description() for key, table in self._parameters.items() if not isinstance(table, np.ndarray)
        }
        if isinstance(objective, LinearRatios):
            objective = objective.in_order_of(self.variables)

        self.integers = read_integrality(plain_containers(integrality), self.n, self.variables)
        self.polytope, self.nonlinear = self._read_set(lower, upper, constraints, bool(vectorized))
        # Whether the polytope alone is not the feasible set.
        self.is_constrained = bool(self.nonlinear) or bool(self.integers.any())
        self.x0 = None if x0 is None else self.feasible_start(x0)
        # Without a start, a linear program shows that the set is not empty.
        inside = self.polytope.feasible_point if self.x0 is None else self.x0

        self.given = objective
        self._calling = {"args": args, "jac": jac, "hessp": hessp, "vectorized": vectorized}
        self.objective, ratios = self._read_objective(objective, args, jac, hessp, vectorized)
        # The ratios in the form that is minimised, for the methods that use the structure.
        self.ratios: LinearRatios | NonlinearRatios | None = None
        if isinstance(ratios, LinearRatios):
            if ratios.num.shape[1] != self.n:
                raise InputError(f"num and den have {ratios.num.shape[1]} columns but there are {self.n} variables")
            # Nonlinear constraints or integers may keep a denominator from the zero that it has in the polytope.
            with suppress(*[InputError] * self.is_constrained):
                try:
                    self.ratios = standard_form(ratios, self.polytope, inside, self.sign)
                except InputError as refusal:
                    if not isinstance(objective, str):
                        raise
                    self.objective = service("formulas").with_harmless_poles(ratios, self.polytope, self.sign, refusal)
        elif isinstance(ratios, NonlinearRatios):
            self.ratios = ratios if self.sign > 0 else ratios.negated()

    def __call__(self, x: Any) -> float:
        return self.objective.value(as_vector(per_variable(x, self.variables, "x"), "x", self.n, "variable"))

    def __repr__(self) -> str:
        return f"Problem({self.name or 'unnamed'}: {self.sense} over {self.polytope})"

    def __copy__(self) -> "Problem":
        twin = object.__new__(Problem)
        vars(twin).update(vars(self))
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        # Compiled formulas and solver models do not pickle, so the problem is built again.
        return partial(Problem, **self.arguments()), (), {"_spec": self.spec}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.spec = state["_spec"]

    def arguments(self) -> dict[str, Any]:
        """Arguments that build an equal problem, with the rows in the same order."""
        polytope, m = self.polytope, len(self.polytope.b_ub)
        pairs = np.column_stack([polytope.lower, polytope.upper])
        names = [polytope.labels.row(i) for i in range(m + len(polytope.b_eq))]
        rows = [
            Rows(polytope.A_ub, np.full(m, -np.inf), polytope.b_ub, names[:m]),
            Rows(polytope.A_eq, polytope.b_eq, polytope.b_eq, names[m:]),
        ]
        plain = ("sense", "x0", "defined_everywhere", "black_box", "convex_concave", "name", "optimum", "notes")
        return {
            "objective": self.given,
            "bounds": dict(zip(self.variables, pairs, strict=True)) if self.variables else pairs,
            "constraints": ([] if polytope.is_box else rows)
            + [each for one in self.nonlinear for each in one.stated()],
            **({"integrality": self.integers} if self.integers.any() else {}),
            "parameters": self._parameters,
            **self._calling,
            **{key: getattr(self, key) for key in plain},
        }

    @property
    def distortion(self) -> Distorted | None:
        """The objective, if this is a noisy or rounded form of another problem."""
        return self.given if isinstance(self.given, Distorted) else None

    def distorted(self, distort: Distortion, seed: int = 0) -> "Problem":
        """This problem as a black box that shows `distort(value, rng)` for each value."""
        inner = self.distortion or Distorted(self, (), ())
        twin = self._with_objective(Distorted(inner.original, (*inner.distortions, distort), (*inner.seeds, seed)))
        twin.black_box, twin.convex_concave, twin.spec = True, False, None
        return twin

    def for_run(self, seed: int) -> "Problem":
        """The problem for one run. A noisy one is copied, with draws that start afresh and follow the run's seed."""
        if (old := self.distortion) is None:
            return self
        return self._with_objective(Distorted(old.original, old.distortions, old.seeds, seed))

    def _with_objective(self, objective: Distorted) -> "Problem":
        twin = copy.copy(self)
        twin.given, twin.objective, twin.ratios = objective, Function(objective), None
        twin._calling = {}  # noqa: SLF001
        return twin

    def _read_set(
        self, lower: Array, upper: Array, constraints: Any, vectorized: bool
    ) -> tuple[Polytope, list[Constraint]]:
        blocks, texts, functions = read_constraints(constraints, self.n, vectorized)
        nonlinear: list[Constraint] = [*functions]
        if texts:
            rows, formula = service("formulas").constraints(texts, self.n, self.variables, self._parameters)
            blocks.append(rows)
            nonlinear += [formula] if formula else []
        polytope = assemble(lower, upper, self.variables, blocks)
        return polytope.within(*whole_bounds(polytope, self.integers)) if self.integers.any() else polytope, nonlinear

    def feasible_start(self, x0: Any) -> Array:
        start = as_vector(per_variable(x0, self.variables, "x0"), "x0", self.n, "variable")
        snapped = start if self.polytope.contains(start) else self.polytope.snap(start)
        if snapped is None:
            self.polytope.feasible_point  # noqa: B018 - an empty set is the deeper cause, and is named first
            raise InputError(f"x0 is infeasible: it misses {self.polytope.worst_violation(start)}")
        return snapped

    def _read_objective(
        self, objective: Any, args: Any, jac: Any, hessp: Any, vectorized: bool
    ) -> tuple[Objective, Objective | None]:
        if isinstance(objective, str | Objective):
            if jac or hessp or vectorized or not (isinstance(args, tuple) and not args):
                raise InputError("args, jac, hessp and vectorized apply only to an objective that is a function")
            if isinstance(objective, Objective):
                return objective, objective
            with located(self.sense):
                # Solvers that read the constraints' formulas want the objective's too.
                compiled, ratios = service("formulas").objective(
                    objective, self.polytope, self.variables, self._parameters, keep_formula=self.is_constrained
                )
            return compiled, ratios or compiled
        if not callable(objective):
            raise InputError(
                f"the objective must be a function, a formula, a SumOfSquares or ratios, not {brief(objective)}"
            )
        if isinstance(jac, str) and jac == "trace":
            plain = Function(objective, args, vectorized=vectorized)
            exact = service("formulas").traced(lambda x: objective(x, *plain.args), plain, self.polytope)
            jac, hessp = (lambda x, *_: exact.gradient(x)), (lambda x, v, *_: exact.hessp(x, v))
        # SciPy's names for differences all mean ours, which stay feasible.
        differenced = isinstance(jac, str) and jac in ("2-point", "3-point", "cs")
        return Function(objective, args, None if differenced else jac, hessp, vectorized), None


def _read_parameters(given: Mapping[str, Any], variables: list[str] | None) -> dict[str, Any]:
    """Each as an array, or as a table if it has labels."""
    tables: Any = None if all(map(is_plain, given.values())) else service("tables")
    parameters, matcher = dict[str, Any](), tables and tables.Matcher(variables)
    for key, value in given.items():
        with located(key):
            if table := tables and tables.as_table(value):
                parameters[key] = matcher.matched(table)
                continue
        parameters[key] = as_array(value, key)
        require_finite(parameters[key], key, allow_infinite=True)
    return parameters


def _indexed_size(formula: str) -> int | None:
    """The number of variables in a formula that names each as x[0], x[1], ..."""
    indices = re.findall(r"(?<![\w.])x\b(?:\s*\[\s*(\d{1,5})\s*\])?", formula)
    return max(map(int, indices)) + 1 if indices and all(indices) else None
