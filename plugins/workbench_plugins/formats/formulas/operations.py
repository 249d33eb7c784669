"""The operations of formulas, each as it applies to numbers and to CasADi's symbols."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from threading import RLock
from typing import Any

import casadi
import numpy as np

Operation = tuple[Callable[..., Any], Callable[..., Any]]

_SWITCH = RLock()


@contextmanager
def unsimplified() -> Iterator[None]:
    """CasADi then builds each operation as it is given. It has only one switch for that, for the whole process."""
    with _SWITCH:
        before = casadi.GlobalOptions.getSimplificationOnTheFly()
        casadi.GlobalOptions.setSimplificationOnTheFly(False)
        try:
            yield
        finally:
            casadi.GlobalOptions.setSimplificationOnTheFly(before)


def _operation(on_numbers: Callable[..., Any], code: str) -> Operation:
    """How to apply it to numbers and to symbols. By its code, CasADi builds a node ten times sooner."""
    build = casadi.SX.unary if getattr(on_numbers, "nin", 1) == 1 else casadi.SX.binary
    return on_numbers, partial(build, getattr(casadi, f"OP_{code.upper()}"))


_CIRCULAR = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
ELEMENTWISE = {
    name: _operation(getattr(np, name), name)
    for name in ("sqrt", "exp", "expm1", "log", "log1p", "floor", "ceil", "sign", *_CIRCULAR)
}
for _name in _CIRCULAR:
    ELEMENTWISE["a" + _name] = ELEMENTWISE["arc" + _name] = _operation(getattr(np, "arc" + _name), "a" + _name)
ELEMENTWISE |= {
    "ln": ELEMENTWISE["log"],
    "log2": (np.log2, lambda a: casadi.log(a) / math.log(2)),
    "log10": (np.log10, casadi.log10),
    "abs": _operation(np.abs, "fabs"),
}
NEGATION = _operation(np.negative, "neg")
BINARY = {
    "+": _operation(np.add, "add"),
    "-": _operation(np.subtract, "sub"),
    "*": _operation(np.multiply, "mul"),
    "/": _operation(np.divide, "div"),
    "^": _operation(np.power, "pow"),
    "max": _operation(np.maximum, "fmax"),
    "min": _operation(np.minimum, "fmin"),
    "atan2": _operation(np.arctan2, "atan2"),
}
