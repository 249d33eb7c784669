"""A problem as SCIP is given it, with variables, rows and ratios scaled to about 1."""

from typing import Any

import numpy as np
from scipy import sparse

from workbench import Array, InputError, MaxOfRatios, MinOfRatios, Run, SearchError, SumOfRatios, dense
from workbench_plugins.solvers.peers.adapter import library
from workbench_plugins.solvers.peers.cross_check import spread_points
from workbench_plugins.solvers.peers.scip_formula import Translator, term
from workbench_plugins.solvers.peers.scip_scaling import RANGE, WIDEST, objective_unit, variable_scales

LinearRatios = SumOfRatios | MaxOfRatios | MinOfRatios
# A range found by linear programs is widened by this share, for their tolerance.
_WIDENING = 1e-7
# Beside the smallest ratio's terms, a finer unit would magnify their rounding.
_FINEST_UNIT = 1e-3
_SAMPLES = 16


class ScaledModel:
    """SCIP's `model` minimises the objective over `unit`, in the variables (x - origin) / scale.

    `unit` is chosen from samples unless it is given.
    `is_too_wide` says that no scaling suits the whole set, so that SCIP's bound cannot be trusted.
    """

    def __init__(self, run: Run, unit: float | None = None):
        is_constrained, self._is_integer = run.has_constraints or run.integers.any(), run.integers
        ratios = (
            run.ratios if isinstance(run.ratios, LinearRatios) and not (is_constrained and run.symbolic()) else None
        )
        function = None if ratios else run.symbolic()
        if (ratios is None and function is None) or (is_constrained and not run.is_relaxable):
            raise InputError(
                "it reads formulas and linear ratios, not Python functions or ratios with a pole on the set; use auto"
            )
        self._scip, self._whole = library("pyscipopt"), run.polytope
        self._section = ratios.cross_section(run.polytope) if ratios and not is_constrained else None
        self._polytope = self._section.polytope if self._section else run.polytope.tightened(run.integers)
        if not self._polytope.is_bounded:
            raise InputError("it needs denominators that are zero only at the origin; use dinkelbach")
        near_zero = self._polytope.ranges.near_zero
        self._origin = np.where(self._is_integer, np.round(near_zero), near_zero)
        self.model = self._scip.Model()
        self.model.hideOutput()
        # Its linear solver cannot follow, and says so on the terminal.
        self.model.setParam("constraints/nonlinear/tightenlpfeastol", False)
        if ratios:
            self._add_ratios(ratios, unit)
        else:
            self._add_formula(function, unit)
        if run.has_constraints:
            self._add_constraints(run)
        self.is_too_wide |= self._translator.is_too_wide
        if self._translator.has_kinks:
            # Its local solver stalls on them, for seconds from each start.
            self.model.setParam("heuristics/multistart/freq", -1)

    @property
    def center(self) -> Array:
        return self._feasible(self._polytope.center)

    def best_point(self) -> Array:
        best = self.model.getBestSol()
        scaled = self._scaled_set.project(np.array([best[each] for each in self._variables]))
        x = self._feasible(self._origin + self._scale * scaled)
        return np.where(self._is_integer, np.round(x), x)

    def _feasible(self, x: Array) -> Array:
        x = self._polytope.project(x)
        return self._whole.project(self._section.factor(x) * x) if self._section else x

    def _add_formula(self, function: Any, unit: float | None) -> None:
        def value(x: Array) -> Array:
            return function(x).full().ravel()

        size = np.nan_to_num(np.abs(value(self._origin)), posinf=0.0)
        self._add_set(variable_scales(self._polytope, self._origin, value, np.where(size > 0, size, 1.0)))
        moves = np.random.default_rng(0).uniform(-1, 1, (_SAMPLES, len(self._origin)))
        points = [self._polytope.project(self._origin + self._scale * move) for move in moves]
        [objective] = self._translator.translated(function)
        unit = unit or objective_unit(np.concatenate([value(x) for x in points]))
        self.unit = max(unit, self._translator.finest_unit(objective))
        self.model.addCons(self._translator.expression(objective, self.unit) - self._level <= 0)

    def _add_constraints(self, run: Run) -> None:
        function, is_equality = run.symbolic_constraints()
        for each, equal in zip(self._translator.translated(function), is_equality, strict=True):
            unit = max(objective_unit(each.values), self._translator.finest_unit(each))
            # Adding the variable, times 0, makes an expression of a constant too.
            excess = self._translator.expression(each, unit) + 0 * self._level
            self.model.addCons(excess == 0 if equal else excess <= 0)

    def _add_ratios(self, ratios: LinearRatios, unit: float | None) -> None:
        def terms(x: Array) -> Array:
            return np.concatenate(ratios.terms(x))

        sizes = np.abs(terms(self._origin))
        self._add_set(variable_scales(self._polytope, self._origin, terms, np.where(sizes > 0, sizes, np.inf)))
        ranges = _Ranges(ratios, self._polytope.oracle(), self._polytope.feasible_point)
        values = ratios.values(np.array(ranges.vertices))
        # Ratios may differ much in size, and only those that decide the optimum should set its unit.
        self.unit = unit or objective_unit(np.sort(values)[:1])
        # Each denominator is measured by its least value, so that a tolerance on a product is one on the ratio.
        least, greatest = ranges.denominators.T
        self.is_too_wide |= bool((greatest > WIDEST * least).any())
        lengths = np.where(least > 0, least, ratios.terms(ranges.vertices[0])[1])
        sizes = (abs(ratios.num) @ self._scale + np.abs(ratios.num @ self._origin + ratios.num0)) / lengths
        self.unit = max(self.unit, _FINEST_UNIT * float(sizes.min()))
        units = np.maximum(self.unit, sizes / RANGE)
        numerators = self._affine(ratios.num, ratios.num0, lengths * units)
        denominators = self._affine(ratios.den, ratios.den0, lengths)
        variables = []
        for i, length in enumerate(lengths):
            low, high = ranges.denominators[i] / length
            denominator, ratio = self._variable(max(low, 0.0), high), self._variable(*ranges.ratios[i] / units[i])
            self.model.addCons(denominator == denominators[i])
            self.model.addCons(ratio * denominator == numerators[i])
            variables.append(ratio)
        shares = list(zip(variables, (self.unit / units).tolist(), strict=True))
        if isinstance(ratios, SumOfRatios):
            self.model.addCons(self._scip.quicksum(ratio / share for ratio, share in shares) <= self._level)
        elif isinstance(ratios, MinOfRatios):
            self.model.addConsDisjunction([ratio <= share * self._level for ratio, share in shares])
        else:
            self.model.addConss([ratio <= share * self._level for ratio, share in shares])

    def _add_set(self, scale: Array) -> None:
        polytope, scale = self._polytope, np.where(self._is_integer, 1.0, scale)
        self._scale = scale
        self._scaled_set = polytope.rescaled(self._origin, scale)
        low, high = ((side - self._origin) / scale for side in polytope.outer_box)
        self.is_too_wide = bool(np.maximum(-low, high).max() > WIDEST)
        self._variables = [self._variable(*sides) for sides in zip(low, high, self._is_integer, strict=True)]
        near = spread_points(np.maximum(low, -RANGE), np.minimum(high, RANGE), np.random.default_rng(0), _SAMPLES)
        samples = np.vstack([near, low, high, np.clip(0.0, low, high)])
        places = zip(self._variables, samples.T, scale.tolist(), self._origin.tolist(), strict=True)
        self._translator = Translator([term(each, values) * length + at for each, values, length, at in places])
        self._level = self.model.addVar(lb=None, obj=1.0)
        for row in self._rows(polytope.A_ub, polytope.b_ub):
            self.model.addCons(row <= 0)
        for row in self._rows(polytope.A_eq, polytope.b_eq):
            self.model.addCons(row == 0)

    def _variable(self, low: float, high: float, is_integer: bool = False) -> Any:
        return self.model.addVar(
            vtype="I" if is_integer else "C",
            lb=low if low > -WIDEST else None,
            ub=high if high < WIDEST else None,
        )

    def _rows(self, matrix: Any, sides: Array) -> list[Any]:
        sizes = abs(matrix) @ self._scale
        return self._affine(matrix, -sides, np.where(sizes > 0, sizes, 1.0))

    def _affine(self, matrix: Any, constants: Array, divisors: Array) -> list[Any]:
        """(matrix @ x + constants) / divisors, an expression a row."""
        rows = sparse.csr_array(sparse.csr_array(matrix) * self._scale * (1 / divisors)[:, None])
        offsets = ((matrix @ self._origin + constants) / divisors).tolist()
        terms = [entry * self._variables[j] for entry, j in zip(rows.data.tolist(), rows.indices, strict=True)]
        spans = zip(rows.indptr[:-1], rows.indptr[1:], offsets, strict=True)
        return [self._scip.quicksum(terms[start:end]) + offset for start, end, offset in spans]


class _Ranges:
    """The least and the greatest value of each of the `denominators` and `ratios`, and the `vertices` seen."""

    def __init__(self, ratios: LinearRatios, best_vertex: Any, start: Array):
        self._best_vertex, self.vertices = best_vertex, [start]
        num, den = (dense(matrix) for matrix in (ratios.num, ratios.den))
        one = np.append(np.zeros(len(start)), 1.0)
        num, den = np.column_stack([num, ratios.num0]), np.column_stack([den, ratios.den0])
        self.denominators = np.array([(self._least(row, one), -self._least(-row, one)) for row in den])
        self.ratios = np.array([(self._least(f, g), -self._least(-f, g)) for f, g in zip(num, den, strict=True)])

    def _least(self, f: Array, g: Array) -> float:
        """Dinkelbach's iteration on f / g, whose last entries are the constants. It ends at a vertex."""
        vertex, least = self.vertices[0], np.inf
        while (ratio := (f[:-1] @ vertex + f[-1]) / (g[:-1] @ vertex + g[-1])) < least:
            best, least = vertex, ratio
            try:
                vertex = self._best_vertex((f - ratio * g)[:-1])
            except SearchError:
                return -np.inf
            # At a vertex this far out, rounding hides whether the ratio could be lower nearby.
            if np.abs(g[:-1]) @ np.abs(vertex) > WIDEST * (g[:-1] @ self.vertices[0] + g[-1]):
                return -np.inf
        self.vertices.append(best)
        return float(least - _WIDENING * abs(least))
