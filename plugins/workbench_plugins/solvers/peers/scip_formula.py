"""A CasADi function of scalar operations, rewritten as SCIP expressions whose every argument is of moderate size.

SCIP gives each argument of a nonlinear operation a variable, with absolute tolerances. So a denominator near 1e-10
is all noise to it, however well the variables and the whole objective are scaled.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench import Array, InputError
from workbench_plugins.solvers.peers.adapter import library
from workbench_plugins.solvers.peers.scip_scaling import TOLERANCE, WIDEST, ZERO, argument_unit

# exp is shifted if its argument stays further from 0 than this.
_MODERATE_EXPONENT = 7.0


@dataclass(frozen=True, eq=False)
class Atom:
    """A variable or a nonlinear expression of SCIP's, with its values at the sample points."""

    expression: Any
    values: Array


@dataclass(frozen=True)
class Sum:
    """A constant plus weighted atoms. Factors stay out here, where no tolerance applies, until a unit is chosen."""

    weights: dict[Atom, float]
    constant: float
    values: Array

    def __add__(self, other: "Sum | float") -> "Sum":
        if not isinstance(other, Sum):
            return Sum(self.weights, self.constant + other, self.values + other)
        merged = {atom: self.weights.get(atom, 0.0) + weight for atom, weight in other.weights.items()}
        return Sum(self.weights | merged, self.constant + other.constant, self.values + other.values)

    def __sub__(self, other: "Sum") -> "Sum":
        return self + other * -1.0

    def __mul__(self, factor: float) -> "Sum":
        weights = {atom: factor * weight for atom, weight in self.weights.items()}
        return Sum(weights, factor * self.constant, factor * self.values)


def term(expression: Any, values: Array) -> Sum:
    return Sum({Atom(expression, values): 1.0}, 0.0, values)


class Translator:
    """`is_too_wide` says that no unit suits some expression, so that SCIP's bound cannot be trusted."""

    def __init__(self, x: list[Sum]):
        self._scip, self._x, self.is_too_wide = library("pyscipopt"), x, False
        self.has_kinks = False
        self._reaches = {atom.expression.name: float(np.abs(atom.values).max()) for each in x for atom in each.weights}
        self._zero = Sum({}, 0.0, np.zeros_like(x[0].values))

    @np.errstate(all="ignore")
    def translated(self, function: Any) -> list[Sum]:
        """A sum for each entry of its output."""
        import casadi

        names = {getattr(casadi, name): name[3:].lower() for name in dir(casadi) if name.startswith("OP_")}
        operations, work, result = self._operations(), dict[int, Sum](), [self._zero] * function.numel_out(0)
        places = function.sparsity_out(0).row()
        for k in range(function.n_instructions()):
            name = names[function.instruction_id(k)]
            inputs, outputs = function.instruction_input(k), function.instruction_output(k)
            if name == "const":
                work[outputs[0]] = self._zero + function.instruction_constant(k)
            elif name == "input":
                work[outputs[0]] = self._x[inputs[1]]
            elif name == "output":
                result[places[outputs[1]]] = work[inputs[0]]
            elif name in operations:
                work[outputs[0]] = operations[name](*(work[i] for i in inputs))
            else:
                raise InputError(f"SCIP has no counterpart of the formula's operation {name}; use auto here")
        return result

    def expression(self, a: Sum, unit: float = 1.0) -> Any:
        """a / unit as SCIP's expression."""
        weights = {atom: weight / unit for atom, weight in a.weights.items() if weight}
        if not np.isfinite([a.constant, *weights.values()]).all():
            raise InputError("a number in the formula is not finite; use auto here")
        terms = [weight * atom.expression for atom, weight in weights.items()]
        polynomial = self._scip.quicksum(each for each in terms if isinstance(each, self._scip.Expr))
        for monomial, factor in polynomial.terms.items():
            if abs(factor) < ZERO:
                # SCIP drops this term, so it had better be negligible.
                size = abs(factor) * math.prod(self._reaches[variable.name] for variable in monomial.vartuple)
                self.is_too_wide |= size > TOLERANCE
        return sum((each for each in terms if not isinstance(each, self._scip.Expr)), polynomial + a.constant / unit)

    def finest_unit(self, a: Sum) -> float:
        """Samples may miss a narrow peak, so no unit is far below the weight of a nonlinear atom."""
        weights = [weight for atom, weight in a.weights.items() if not isinstance(atom.expression, self._scip.Expr)]
        return TOLERANCE * float(np.abs(weights).max(initial=0.0))

    def _operations(self) -> dict[str, Callable[..., Sum]]:
        times, power, exp, log, size = self._times, self._power, self._exp, self._log, self._abs

        def over(a: Sum, b: Sum) -> Sum:
            return times(a, power(b, -1.0))

        def raised(a: Sum, b: Sum) -> Sum:
            if not b.weights:
                return power(a, b.constant)
            # Where the exponent is whole, a negative base has a power but no logarithm.
            self.is_too_wide |= bool((a.values < 0).any())
            return exp(times(b, log(a)))

        def sin(a: Sum) -> Sum:
            return term(self._scip.sin(self.expression(a)), np.sin(a.values))

        def cos(a: Sum) -> Sum:
            return term(self._scip.cos(self.expression(a)), np.cos(a.values))

        def tanh(a: Sum) -> Sum:
            if np.abs(a.values).max() <= _MODERATE_EXPONENT:
                return power(exp(a * 2.0) + 1.0, -1.0) * -2.0 + 1.0
            # SCIP cuts off where exp passes 1e20, so no exponent here is positive.
            length = size(a)
            return over(exp(a - length) - exp((a + length) * -1.0), exp(length * -2.0) + 1.0)

        return {
            "add": lambda a, b: a + b,
            "sub": lambda a, b: a - b,
            "mul": times,
            "div": over,
            "neg": lambda a: a * -1.0,
            "pow": raised,
            "constpow": raised,
            "sq": lambda a: power(a, 2.0),
            "twice": lambda a: a * 2.0,
            "inv": lambda a: power(a, -1.0),
            "fabs": size,
            "fmax": lambda a, b: (a + b + size(a - b)) * 0.5,
            "fmin": lambda a, b: (a + b - size(a - b)) * 0.5,
            "sqrt": lambda a: power(a, 0.5),
            "hypot": lambda a, b: power(power(a, 2.0) + power(b, 2.0), 0.5),
            "exp": exp,
            "expm1": lambda a: exp(a) + -1.0,
            "log": log,
            "log1p": lambda a: log(a + 1.0),
            "sin": sin,
            "cos": cos,
            "tan": lambda a: over(sin(a), cos(a)),
            "sinh": lambda a: (exp(a) - exp(a * -1.0)) * 0.5,
            "cosh": lambda a: (exp(a) + exp(a * -1.0)) * 0.5,
            "tanh": tanh,
        }

    def _argument(self, a: Sum, has_pole: bool = False) -> tuple[Any, Array, float]:
        """The expression and the values of a / unit, and the unit."""
        if len(a.weights) == 1 and not a.constant:
            # A lone atom has its unit already, and another would hide a pattern such as x * log(x) from SCIP.
            unit = abs(sum(a.weights.values())) or 1.0
        elif has_pole and ((a.values > 0).all() or (a.values < 0).all()):
            # Near a pole every digit counts, so the least value sets the unit.
            least, most = np.abs(a.values).min(), np.abs(a.values).max()
            unit = argument_unit(np.array([max(least, most / WIDEST)]))
            self.is_too_wide |= bool(least < TOLERANCE * unit)
        else:
            unit = max(argument_unit(a.values), self.finest_unit(a))
        return self.expression(a, unit), a.values / unit, unit

    def _times(self, a: Sum, b: Sum) -> Sum:
        if not (a.weights and b.weights):
            return a * b.constant if a.weights else b * a.constant
        (left, left_values, left_unit), (right, right_values, right_unit) = self._argument(a), self._argument(b)
        # PySCIPOpt multiplies polynomials out. SCIP gains by that up to degree 2; beyond, it explodes.
        if not (self._is_linear(left) and self._is_linear(right)):
            left, right = map(self._scip.scip.buildGenExprObj, (left, right))
        return term(left * right, left_values * right_values) * (left_unit * right_unit)

    def _power(self, a: Sum, exponent: float) -> Sum:
        if not a.weights:
            return self._zero + float(np.float64(a.constant) ** exponent)
        base, values, unit = self._argument(a, has_pole=exponent < 0)
        is_square = exponent == 2 and self._is_linear(base)
        expression = base * base if is_square else self._scip.scip.buildGenExprObj(base) ** exponent
        return term(expression, values**exponent) * float(np.float64(unit) ** exponent)

    def _abs(self, a: Sum) -> Sum:
        argument, values, unit = self._argument(a)
        self.has_kinks = True
        return term(abs(argument), np.abs(values)) * unit

    def _log(self, a: Sum) -> Sum:
        if not a.weights:
            return self._zero + float(np.log(a.constant))
        argument, values, unit = self._argument(a, has_pole=True)
        return term(self._scip.log(argument), np.log(values)) + math.log(unit)

    def _exp(self, a: Sum) -> Sum:
        shift = 0.0
        # Samples may miss a narrow peak, so only an affine exponent, whose range is known, is shifted.
        if all(self._is_linear(atom.expression) for atom in a.weights):
            ends = [np.sort(weight * atom.values)[[0, -1]] for atom, weight in a.weights.items()]
            nearest = float(np.clip(0.0, *sum(ends, np.full(2, a.constant))))
            shift = nearest if abs(nearest) > _MODERATE_EXPONENT else 0.0
        return term(self._scip.exp(self.expression(a + -shift)), np.exp(a.values - shift)) * float(np.exp(shift))

    def _is_linear(self, expression: Any) -> bool:
        return isinstance(expression, self._scip.Expr) and expression.degree() < 2
