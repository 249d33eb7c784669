"""The residuals of a model function against data, weighted as SciPy's `curve_fit` weights them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from workbench import Array, InputError, SumOfSquares
from workbench.ext import require_finite, unknown

# What each makes of a squared residual.
_LOSSES: dict[str, Callable[[Array], Array]] = {
    "soft_l1": lambda z: 2 * z / (np.sqrt(1 + z) + 1),
    "huber": lambda z: np.where(z <= 1, z, 2 * np.sqrt(z) - 1),
    "cauchy": np.log1p,
    "arctan": np.arctan,
}


class Data(NamedTuple):
    """`x` is what the model is given, and `columns` are the numbers in it that have an entry for each reading.

    If readings were left out, `kept` marks those that remain, for a model that still returns a value for each.
    """

    x: Any
    y: Array
    sigma: Array | None
    columns: list[Array]
    kept: NDArray[np.bool_] | None


class Curve(SumOfSquares):
    """`first_error` is the first exception with which the model marked a point as bad."""

    # Curves that earlier releases stored have neither.
    _kept: NDArray[np.bool_] | None = None
    _columns: list[Array] | None = None

    def __init__(self, f: Callable[..., Any], jac: Any, data: Data, loss: Any, f_scale: float):
        if not callable(loss) and loss not in ("linear", *_LOSSES):
            raise unknown("loss", loss, ("linear", *_LOSSES))
        super().__init__(self._softened, self._slopes if callable(jac) and loss == "linear" else None)
        self._f, self._f_jac, self._x, self._y = f, jac, data.x, data.y
        self._columns, self._kept = data.columns, data.kept
        self._errors, self._loss, self._f_scale = _errors(data.sigma, data.y), loss, f_scale
        self.first_error: Exception | None = None

    @property
    def columns(self) -> list[Array]:
        if self._columns is None:
            is_aligned = isinstance(self._x, np.ndarray) and not self._x.size % self._y.size
            return [*(self._x.reshape(-1, self._y.size) if is_aligned else ()), self._y.ravel()]
        errors = [self._errors] if self._errors is not None and self._errors.ndim == 1 else []
        return [*self._columns, self._y.ravel(), *errors]

    def misfit(self, parameters: Array) -> Array:
        """The model less the data, in units of the errors."""
        model = self._f(self._x, *parameters)
        model = model.astype(float).filled(np.nan) if np.ma.is_masked(model) else np.asarray(model)
        model = self._of_kept(model.ravel())
        if 1 not in (model.size, self._y.size) and model.size != self._y.size:
            raise InputError(f"f returns {model.size} values, but ydata has {self._y.size}")
        if model.dtype.kind == "c":
            # As a fractional power of a negative number gives.
            raise InputError("f returns complex values; fit their real and imaginary parts as one long array")
        return self._weighted(model - self._y.ravel())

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
        return self._weighted(self._of_kept(np.asarray(self._f_jac(self._x, *parameters), dtype=float)))

    def _of_kept(self, rows: Array) -> Array:
        return rows[self._kept] if self._kept is not None and len(rows) == len(self._kept) else rows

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
