"""A CasADi expression as an objective with exact derivatives."""

from collections.abc import Callable
from functools import cached_property
from threading import Lock
from typing import Any, Protocol

import casadi
import numpy as np

from workbench import Array
from workbench.ext import Objective, Residuals

# Tells where a formula has no value although its simplified form may. None if there is no such place.
IsUndefined = Callable[[Array], bool] | None


class Buffered:
    """A CasADi function called through buffers, which spares some 30 microseconds a call."""

    def __init__(self, inputs: list[Any], output: Any):
        function = casadi.Function("formula", inputs, [casadi.densify(output)])
        self._inputs = [np.zeros(symbol.numel()) for symbol in inputs]
        self._output = np.zeros(output.numel())
        self._buffer, self._trigger = function.buffer()
        for i, array in enumerate(self._inputs):
            self._buffer.set_arg(i, memoryview(array))  # type: ignore[arg-type, unused-ignore]
        self._buffer.set_res(0, memoryview(self._output))  # type: ignore[arg-type, unused-ignore]
        self._lock = Lock()

    def __call__(self, x: Array, v: Array | None = None) -> Array:
        with self._lock:
            self._inputs[0][:] = x
            if v is not None:
                self._inputs[1][:] = v
            self._trigger()
            return self._output.copy()

    def scalars(self, points: Array) -> Array:
        """The first output at each row."""
        results, argument, output = np.empty(len(points)), self._inputs[0], self._output
        with self._lock:
            for i, x in enumerate(points):
                argument[:] = x
                self._trigger()
                results[i] = output[0]
        return results


class _Squares(Protocol):
    @property
    def is_fit(self) -> bool: ...

    def __call__(self, sign: float) -> Residuals | None: ...


class Formula(Objective):
    """An objective with exact derivatives. `squares_of` reads it as a sum of squares."""

    has_gradient = has_hessp = True
    squares_of: _Squares | None = None

    @property
    def is_fit(self) -> bool:
        return self.squares_of is not None and self.squares_of.is_fit

    def squares(self, sign: float) -> Residuals | None:
        return self.squares_of(sign) if self.squares_of else None


class Compiled(Formula):
    """The scalar `expression` in the symbols `x`. Derivatives are built when first asked for."""

    batched = True

    def __init__(self, x: Any, expression: Any):
        self.x, self.expression = x, expression
        # A search that has just taken a gradient will want the next one too, and it comes cheaper with the value.
        self._gradient_wanted = False
        self._last: tuple[bytes, Array] = (b"", np.zeros(0))

    def value(self, x: Array) -> float:
        if not self._gradient_wanted:
            return self._value(x).item()
        both = self._both(x)
        self._last, self._gradient_wanted = (x.tobytes(), both), False
        return both.item(0)

    def values(self, points: Array) -> Array:
        return self._value.scalars(points)

    def gradient(self, x: Array) -> Array:
        key, both = self._last
        self._last, self._gradient_wanted = (b"", both), True
        return (both if key == x.tobytes() else self._both(x))[1:]

    def hessp(self, x: Array, v: Array) -> Array:
        return self._hessp(x, v)

    def symbolic(self, sign: float) -> Any:
        return casadi.Function("objective", [self.x], [sign * self.expression]).expand()

    @cached_property
    def _value(self) -> Buffered:
        return Buffered([self.x], self.expression)

    @cached_property
    def _both(self) -> Buffered:
        return Buffered([self.x], casadi.vertcat(self.expression, casadi.gradient(self.expression, self.x)))

    @cached_property
    def _hessp(self) -> Buffered:
        v = type(self.x).sym("v", self.x.numel())
        return Buffered([self.x, v], casadi.jtimes(casadi.gradient(self.expression, self.x), self.x, v))


class Literal(Formula):
    """The values of a formula as it was written, with the derivatives of its `simplified` form."""

    def __init__(self, simplified: Formula, value: Callable[[Array], Array]):
        self._simplified, self._value, self.batched = simplified, value, simplified.batched

    def value(self, x: Array) -> float:
        return self._value(x).item()

    def gradient(self, x: Array) -> Array:
        return self._simplified.gradient(x)

    def hessp(self, x: Array, v: Array) -> Array:
        return self._simplified.hessp(x, v)

    def symbolic(self, sign: float) -> Any:
        return self._simplified.symbolic(sign)
