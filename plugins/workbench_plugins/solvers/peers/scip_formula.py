"""A CasADi function of scalar operations, rewritten as SCIP expressions."""

import operator
from collections.abc import Callable
from typing import Any

from workbench import InputError
from workbench_plugins.solvers.peers.adapter import library


def translated(function: Any, x: list[Any]) -> list[Any]:
    """An expression for each entry of its output."""
    import casadi

    names = {getattr(casadi, name): name[3:].lower() for name in dir(casadi) if name.startswith("OP_")}
    operations, work, result = _operations(), dict[int, Any](), [0.0] * function.numel_out(0)
    places = function.sparsity_out(0).row()
    for k in range(function.n_instructions()):
        name = names[function.instruction_id(k)]
        inputs, outputs = function.instruction_input(k), function.instruction_output(k)
        if name == "const":
            work[outputs[0]] = function.instruction_constant(k)
        elif name == "input":
            work[outputs[0]] = x[inputs[1]]
        elif name == "output":
            result[places[outputs[1]]] = work[inputs[0]]
        elif name in operations:
            work[outputs[0]] = operations[name](*(work[i] for i in inputs))
        else:
            raise InputError(f"SCIP has no counterpart of the formula's operation {name}; use auto here")
    return result


def _operations() -> dict[str, Callable[..., Any]]:
    scip = library("pyscipopt")
    exp, log = scip.exp, scip.log

    def times(a: Any, b: Any) -> Any:
        # PySCIPOpt multiplies polynomials out. SCIP gains by that up to degree 2; beyond, it explodes.
        if isinstance(a, scip.Expr) and isinstance(b, scip.Expr) and a.degree() + b.degree() > 2:
            return scip.scip.buildGenExprObj(a) * scip.scip.buildGenExprObj(b)
        return a * b

    def power(a: Any, b: Any) -> Any:
        if not isinstance(b, float):
            return exp(b * log(a))
        return a * a if b == 2 and isinstance(a, scip.Expr) and a.degree() < 2 else scip.scip.buildGenExprObj(a) ** b

    return {
        "add": operator.add,
        "sub": operator.sub,
        "mul": times,
        "div": operator.truediv,
        "neg": operator.neg,
        "pow": power,
        "constpow": power,
        "sq": lambda a: power(a, 2.0),
        "twice": lambda a: 2 * a,
        "inv": lambda a: 1 / a,
        "fabs": abs,
        "fmax": lambda a, b: (a + b + abs(a - b)) / 2,
        "fmin": lambda a, b: (a + b - abs(a - b)) / 2,
        "sqrt": scip.sqrt,
        "hypot": lambda a, b: scip.sqrt(power(a, 2.0) + power(b, 2.0)),
        "exp": exp,
        "expm1": lambda a: exp(a) - 1,
        "log": log,
        "log1p": lambda a: log(1 + a),
        "sin": scip.sin,
        "cos": scip.cos,
        "tan": lambda a: scip.sin(a) / scip.cos(a),
        "sinh": lambda a: (exp(a) - exp(-a)) / 2,
        "cosh": lambda a: (exp(a) + exp(-a)) / 2,
        "tanh": lambda a: 1 - 2 / (exp(2 * a) + 1),
    }
