"""What every objective offers the gate, and the objective that wraps a user's function."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.errors import InputError, brief
from workbench.model.arrays import Array


class Residuals:
    """The vector behind an objective that rises with its sum of squares.

    Attributes:
        linear: marks variables in which the residuals are jointly affine; None if that is not known.
        observations: how many residuals count towards the degrees of freedom; None for all.
        variance: that of each residual; None if it is to be estimated from them.
    """

    has_jacobian = False
    observations: int | None = None
    variance: float | None = None

    @property
    def linear(self) -> NDArray[np.bool_] | None:
        return None

    @property
    def columns(self) -> list[Array]:
        """The columns of data that they are made from, where those are known."""
        return []

    def residuals(self, x: Array) -> Array:
        raise NotImplementedError

    def jacobian(self, x: Array) -> Array:
        raise NotImplementedError

    def thinned(self, rows: int) -> "Residuals | None":
        """The same on a sample of that many rows, scaled to a like sum; None if there are no more, or no rows."""
        return None

    def value_of(self, residuals: Array) -> float:
        """The objective, in the user's sense."""
        with np.errstate(all="ignore"):
            return float(residuals @ residuals)


class Objective:
    """A function to optimise. The gate hands it copies, so it may write into its arguments."""

    has_gradient = False
    has_hessp = False
    batched = False

    @property
    def is_fit(self) -> bool:
        """Whether it sums squares over data, so that standard errors mean something."""
        return False

    def value(self, x: Array) -> float:
        raise NotImplementedError

    def values(self, points: Array) -> Array:
        """The value at each row."""
        return np.array([self.value(x) for x in points])

    def gradient(self, x: Array) -> Array:
        raise NotImplementedError

    def hessp(self, x: Array, v: Array) -> Array:
        raise NotImplementedError

    def symbolic(self, sign: float) -> Any:
        """`sign` times the objective as a CasADi function of scalar operations, if it is a formula."""
        return None

    def squares(self, sign: float) -> Residuals | None:
        """The residuals, if `sign` times the objective rises with their sum of squares."""
        return None


class Function(Objective):
    """A Python callable, with SciPy's conventions for `args`, `jac`, `hessp` and `vectorized`."""

    def __init__(
        self,
        fun: Callable[..., Any],
        args: Any = (),
        jac: Callable[..., Any] | bool | None = None,
        hessp: Callable[..., Any] | None = None,
        vectorized: bool = False,
    ):
        if not (jac is None or isinstance(jac, bool) or callable(jac)):
            raise InputError(f"jac must be a function, True, 'trace' or None, not {brief(jac)}")
        if not (hessp is None or callable(hessp)):
            raise InputError(f"hessp must be a function or None, not {brief(hessp)}")
        if vectorized and jac is True:
            raise InputError("jac=True does not go with vectorized=True; pass the gradient as a function")
        self._fun, self._jac, self._hessp = fun, jac, hessp
        self.args = args if isinstance(args, tuple) else (args,)
        self.returns_gradient = jac is True
        self.has_gradient = self.returns_gradient or callable(jac)
        self.has_hessp = hessp is not None
        self.batched = bool(vectorized)

    def value(self, x: Array) -> float:
        if self.returns_gradient:
            return self.value_and_gradient(x)[0]
        if self.batched:
            return float(self.values(x[None])[0])
        value = self._fun(x, *self.args) if self.args else self._fun(x)
        return float(value) if isinstance(value, float) else _number(value)

    def values(self, points: Array) -> Array:
        if not self.batched:
            return super().values(points)
        return _vector(self._fun(points.T, *self.args), len(points), "a vectorized objective, given x of shape (n, S),")

    def value_and_gradient(self, x: Array) -> tuple[float, Array]:
        pair = self._fun(x, *self.args)
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(f"with jac=True the objective must return (value, gradient), not {brief(pair)}")
        return _number(pair[0]), _vector(pair[1], len(x), "the gradient")

    def gradient(self, x: Array) -> Array:
        assert callable(self._jac)
        return _vector(self._jac(x, *self.args), len(x), "jac")

    def hessp(self, x: Array, v: Array) -> Array:
        assert self._hessp is not None
        return _vector(self._hessp(x, v, *self.args), len(x), "hessp")


def _number(value: Any) -> float:
    if isinstance(value, np.ndarray) and value.size > 1:
        advice = "If those are residuals, pass SumOfSquares(function)"
        raise InputError(f"the objective must return one real number, not {brief(value)}. {advice}")
    return float(_vector(value, 1, "the objective")[0])


def _vector(value: Any, size: int, source: str) -> Array:
    try:
        array = np.asarray(value.astype(float).filled(np.nan) if hasattr(value, "filled") else value)
        if value is not None and array.dtype.kind in "fiubO" and array.size == size:
            return array.astype(float).ravel()
    except (TypeError, ValueError):
        pass
    wanted = "one real number" if size == 1 else f"{size} real numbers"
    raise InputError(f"{source} must return {wanted}, not {brief(value)}")
