"""The objective of a fit, stated by its residuals."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from workbench.errors import InputError, brief
from workbench.model.arrays import Array
from workbench.model.objectives.functions import Objective, Residuals


class SumOfSquares(Objective, Residuals):
    """The sum of the squares of `residuals(x)`, such as a model's values less the data.

    residuals: a function of the parameters that returns an array, of the same size each time. Divide each entry by
        its standard deviation to weight it. A complex entry counts as two.
    jac: a function that returns their derivatives, a row for each residual and a column for each parameter.

    Every method takes it, `auto` uses the residuals, and the result has `stderr` and `covariance`.
    Overflow and NaN count as an infinite value, and NumPy does not warn of them.

    >>> import numpy as np, workbench
    >>> t, y = np.arange(4), np.array([8.1, 3.9, 2.0, 1.1])
    >>> objective = workbench.SumOfSquares(lambda p: p[0] * np.exp(-p[1] * t) - y)
    >>> workbench.minimize(objective, [(0, 100), (0, 10)], seed=0).x.round(2)
    array([8.07, 0.7 ])
    """

    def __init__(self, residuals: Callable[..., Any], jac: Callable[..., Any] | None = None):
        if not callable(residuals):
            raise InputError(f"residuals must be a function that returns an array, not {brief(residuals)}")
        if not (jac is None or callable(jac)):
            raise InputError(f"jac must be a function or None, not {brief(jac)}")
        self._function, self._jac = residuals, jac
        self.has_gradient = self.has_jacobian = jac is not None

    def __call__(self, x: Any) -> float:
        return self.value(np.array(x, dtype=float))

    def __repr__(self) -> str:
        return f"SumOfSquares({getattr(self._function, '__name__', type(self._function).__name__)})"

    @property
    def is_fit(self) -> bool:
        return True

    def squares(self, sign: float) -> Residuals | None:
        return self if sign > 0 else None

    def value(self, x: Array) -> float:
        return self.value_of(self.residuals(x))

    def gradient(self, x: Array) -> Array:
        return 2 * self.residuals(x.copy()) @ self.jacobian(x)

    def residuals(self, x: Array) -> Array:
        try:
            with np.errstate(all="ignore"):
                returned = self._function(x)
        except OverflowError:
            return np.array([np.inf])
        return _real(returned, "residuals").ravel()

    def jacobian(self, x: Array) -> Array:
        assert self._jac is not None
        try:
            with np.errstate(all="ignore"):
                returned = self._jac(x)
        except OverflowError:
            return np.full((1, len(x)), np.inf)
        matrix = _real(returned.toarray() if sparse.issparse(returned) else returned, "jac")
        if matrix.shape[-1:] != x.shape and len(x) > 1:
            raise InputError(f"jac must return a column for each of the {len(x)} variables, not shape {matrix.shape}")
        return matrix.reshape(-1, len(x))


def _real(returned: Any, source: str) -> Array:
    """A copy, since the function may reuse its array. Imaginary parts follow the real ones."""
    try:
        array = np.asarray(returned.astype(float).filled(np.nan) if hasattr(returned, "filled") else returned)
        if array.dtype.kind == "c":
            return np.concatenate(np.atleast_1d(array.real, array.imag), dtype=float)
        if returned is not None and array.dtype.kind in "fiuO" and array.size:
            return array.astype(float)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{source} must return an array of numbers, not {brief(returned)}")
