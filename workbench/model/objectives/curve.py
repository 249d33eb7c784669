"""The residuals of a model function against data, weighted as SciPy's `curve_fit` weights them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg

from workbench.errors import InputError, unknown
from workbench.model.arrays import Array, require_finite
from workbench.model.objectives.squares import SumOfSquares

# What each makes of a squared residual.
_LOSSES: dict[str, Callable[[Array], Array]] = {
    "soft_l1": lambda z: 2 * z / (np.sqrt(1 + z) + 1),
    "huber": lambda z: np.where(z <= 1, z, 2 * np.sqrt(z) - 1),
    "cauchy": np.log1p,
    "arctan": np.arctan,
}


class Curve(SumOfSquares):
    """`first_error` is the first exception with which the model marked a point as bad."""

    def __init__(self, f: Callable[..., Any], jac: Any, x: Any, y: Array, sigma: Any, loss: Any, f_scale: float):
        if not callable(loss) and loss not in ("linear", *_LOSSES):
            raise unknown("loss", loss, ("linear", *_LOSSES))
        super().__init__(self._softened, self._slopes if callable(jac) and loss == "linear" else None)
        self._f, self._f_jac, self._x, self._y = f, jac, x, y
        self._errors, self._loss, self._f_scale = _errors(sigma, y), loss, f_scale
        self.first_error: Exception | None = None

    @property
    def columns(self) -> list[Array]:
        try:
            return [*np.asarray(self._x, dtype=float).reshape(-1, self._y.size), self._y.ravel()]
        except (TypeError, ValueError):
            return [self._y.ravel()]

    def misfit(self, parameters: Array) -> Array:
        """The model less the data, in units of the errors."""
        model = np.asarray(self._f(self._x, *parameters))
        if model.size not in (1, self._y.size):
            raise InputError(f"f returns {model.size} values, but ydata has {self._y.size}")
        if model.dtype.kind == "c":
            # As a fractional power of a negative number gives.
            raise InputError("f returns complex values; fit their real and imaginary parts as one long array")
        return self._weighted(model.ravel() - self._y.ravel())

    def _softened(self, parameters: Array) -> Array:
        """Residuals whose squares are the loss."""
        try:
            misfit = self.misfit(parameters)
        except (ValueError, ArithmeticError) as error:
            self.first_error = self.first_error or error
            return np.array([np.nan])
        if self._loss == "linear":
            return misfit
        squares = (misfit / self._f_scale) ** 2
        losses = self._loss(squares)[0] if callable(self._loss) else _LOSSES[self._loss](squares)
        return np.copysign(self._f_scale * np.sqrt(losses), misfit)

    def _slopes(self, parameters: Array) -> Array:
        return self._weighted(np.asarray(self._f_jac(self._x, *parameters), dtype=float))

    def _weighted(self, rows: Array) -> Array:
        if self._errors is None:
            return rows
        if self._errors.ndim == 2:
            return linalg.solve_triangular(self._errors, rows, lower=True, check_finite=False)
        return (rows.T / self._errors).T


def _errors(sigma: Array | None, y: Array) -> Array | None:
    """A standard deviation for each value, or the Cholesky factor of their covariance."""
    if sigma is None:
        return None
    if sigma.size == 1 or sigma.shape in (y.shape, (y.size,)):
        require_finite(sigma, "sigma", allow_infinite=True)
        if not sigma.all():
            raise InputError(f"sigma is 0 in entry {np.argmin(sigma != 0) + 1}, which would be an infinite weight")
        return sigma.ravel()
    if sigma.shape != (y.size, y.size):
        raise InputError(f"sigma needs one entry for each of the {y.size} values, or their covariance matrix")
    require_finite(sigma, "sigma")
    try:
        return linalg.cholesky(sigma, lower=True)
    except linalg.LinAlgError:
        raise InputError("sigma, as a covariance matrix, must be positive definite") from None
