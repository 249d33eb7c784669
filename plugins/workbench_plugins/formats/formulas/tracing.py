"""Exact derivatives of a plain NumPy function, by calling it once on symbols."""

import warnings
from collections.abc import Callable
from typing import Any

import casadi
import numpy as np

from workbench import Array, InputError, Polytope
from workbench.ext import Objective, point_text
from workbench_plugins.formats.formulas.compiled import Compiled
from workbench_plugins.formats.formulas.operations import BINARY, ELEMENTWISE

_ADVICE = "Write it with NumPy's arithmetic and no `if` on x, or drop jac='trace' to use differences"


class _Traced:
    """A symbolic scalar. NumPy's ufuncs call the method of their name on the entries of object arrays."""

    def __init__(self, symbol: Any):
        self.symbol = symbol

    def __bool__(self) -> bool:
        raise TypeError("it branches on the value of x")

    def __eq__(self, other: object) -> bool:
        return bool(self)

    __lt__ = __le__ = __gt__ = __ge__ = __eq__

    def conjugate(self) -> "_Traced":
        return self


def _method(function: Callable[..., Any], reflected: bool = False) -> Callable[..., Any]:
    def method(*operands: Any) -> Any:
        if any(isinstance(operand, np.ndarray) and operand.ndim for operand in operands):
            return NotImplemented
        symbols = [
            operand.symbol if isinstance(operand, _Traced) else casadi.SX(float(operand)) for operand in operands
        ]
        return _Traced(function(*(symbols[::-1] if reflected else symbols)))

    return method


for _name, _sign in {"add": "+", "sub": "-", "mul": "*", "truediv": "/", "pow": "^"}.items():
    setattr(_Traced, f"__{_name}__", _method(BINARY[_sign][1]))
    setattr(_Traced, f"__r{_name}__", _method(BINARY[_sign][1], reflected=True))
_UNARY = {name: pair[1] for name, pair in ELEMENTWISE.items()}
_UNARY |= {"__abs__": casadi.fabs, "fabs": casadi.fabs, "__neg__": lambda a: -a, "__pos__": lambda a: a}
for _name, _function in _UNARY.items():
    setattr(_Traced, _name, _method(_function))


def traced(call: Callable[[Any], Any], plain: Objective, polytope: Polytope) -> Objective:
    """What `call` makes of symbols, once that has matched the values of `plain` at feasible points."""
    x = casadi.SX.sym("x", polytope.n)
    symbols = np.array([_Traced(entry) for entry in casadi.vertsplit(x)], dtype=object)
    try:
        with warnings.catch_warnings(action="ignore"):
            output = np.asarray(call(symbols[:, None] if plain.batched else symbols)).item()
        compiled = Compiled(x, output.symbol if isinstance(output, _Traced) else casadi.SX(float(output)))
    except Exception as error:
        raise InputError(f"the objective cannot be traced: {error}. {_ADVICE}") from error
    for point in _check_points(polytope):
        expected, found = plain.value(point.copy()), compiled.value(point)
        size = np.nansum(np.abs(compiled.gradient(point) * point))
        if not np.isclose(found, expected, rtol=1e-9, atol=1e-12 * size, equal_nan=True):
            raise InputError(
                f"the traced objective gives {found:.10g} at x = {point_text(point)}, "
                f"where the function gives {expected:.10g}. {_ADVICE}"
            )
    return compiled


def _check_points(polytope: Polytope) -> list[Array]:
    offsets = np.random.default_rng(0).uniform(-0.5, 0.5, (5, polytope.n)) * polytope.scale
    return [polytope.project(polytope.center + 0.9 * offset) for offset in offsets]
