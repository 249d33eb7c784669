"""Reads the matrix and the constants off expressions that are linear in the variables."""

from typing import Any

import casadi
import numpy as np
from scipy import sparse

from workbench import InputError
from workbench_plugins.formats.formulas import limits
from workbench_plugins.formats.formulas.algebra import Algebra

_STEPS = (casadi.OP_FLOOR, casadi.OP_CEIL, casadi.OP_SIGN)
_SAMPLED_ROWS = 5


def affine(algebra: Algebra, expressions: Any, products: int | None = None) -> tuple[Any, Any] | None:
    """(A, b) with expressions = A @ x + b, or None if one of them is not linear."""
    deferred = algebra.products[:products]
    symbols = casadi.vertcat(algebra.x.flat, *(symbol for symbol, _, _ in deferred))
    if not casadi.is_linear(expressions, symbols):
        return None
    function = casadi.Function("linear", [symbols], [expressions])
    # Steps such as floor and sign pass for linear, because their slope is zero.
    if algebra.has_steps and any(function.instruction_id(k) in _STEPS for k in range(function.n_instructions())):
        return None
    if _estimated_entries(expressions) > limits.LINEAR_ENTRIES:
        raise InputError(
            f"the linear terms have more than the limit of {limits.LINEAR_ENTRIES:,} coefficients; give a matrix"
        )
    slopes = casadi.jacobian(expressions, symbols)
    if not slopes.is_constant():
        return None
    matrix = sparse.csr_array(casadi.evalf(slopes).sparse())
    offset = function(np.zeros(symbols.numel())).full().ravel()
    result, start = matrix[:, : algebra.x.size], algebra.x.size
    for count, (symbol, factor, operand) in enumerate(deferred):
        block, start = matrix[:, start : start + symbol.numel()], start + symbol.numel()
        if block.nnz:
            inner = affine(algebra, operand, count)
            if inner is None:
                return None
            result, offset = result + block @ (factor @ inner[0]), offset + block @ (factor @ inner[1])
    return sparse.csr_array(result), offset


def _estimated_entries(expressions: Any) -> int:
    """From a few rows, since building the matrix is what may take too long."""
    count = expressions.numel()
    rows = np.linspace(0, count - 1, min(count, _SAMPLED_ROWS)).astype(int).tolist()
    return count * sum(len(casadi.symvar(expressions[i])) for i in rows) // max(len(rows), 1)
