"""The data of `curve_fit`: in double precision, checked, and without the readings that are missing."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench import Array, InputError
from workbench.ext import as_array, require_finite, unknown
from workbench_plugins.formats.curve_fit.curve import Data

Mask = NDArray[np.bool_]


def read_data(xdata: Any, ydata: Any, sigma: Any, check_finite: Any, nan_policy: Any) -> Data:
    if nan_policy not in (None, "raise", "omit"):
        raise unknown("nan_policy", nan_policy, ("raise", "omit"))
    omits = nan_policy == "omit" and not check_finite
    y, errors = _numbers(ydata, "ydata"), None if sigma is None else _numbers(sigma, "sigma")
    is_array = isinstance(xdata, list | tuple | np.ndarray) or (omits and np.shape(xdata)[-1:] == (y.size,))
    x = _numbers(xdata, "xdata") if is_array else _widened(xdata)
    # As in SciPy, one value serves for all.
    count = y.size if y.size != 1 else max((len(each) for each in _parts(x) if each.ndim == 1), default=1)
    columns = [column for part in _parts(x) for column in _columns(part, count)]
    is_missing = np.zeros(count, dtype=bool)
    for column in (y.ravel(), *columns):
        is_missing |= np.ma.getmaskarray(column) | (omits & np.isnan(column.data))
    if errors is not None and errors.size in (count, count**2):
        is_missing |= np.ma.getmaskarray(errors.ravel() if errors.size == count else errors.diagonal())
    if not y.size or is_missing.all():
        raise InputError("ydata is empty" + ", once the missing readings are left out" * bool(y.size))
    require_finite(np.where(is_missing.reshape(y.shape), 0.0, y.data) if y.size > 1 else y.data, "ydata")
    kept = ~is_missing
    if is_missing.any():
        x, y = _rows(x, kept), y.ravel()[kept] if y.size > 1 else y
        errors = errors if errors is None else _errors_of(errors, kept)
    x = _unmasked(x)
    if nan_policy == "raise" or (is_array and (check_finite or check_finite is None)):
        for part in _parts(x):
            require_finite(part.data, "xdata", allow_infinite=not check_finite and nan_policy is not None)
    errors = None if errors is None else errors.filled(np.nan)
    return Data(x, y.data, errors, [column.data[kept] for column in columns], None if kept.all() else kept)


def _numbers(values: Any, name: str) -> Any:
    """A masked array of doubles, in which pandas' NA is NaN."""
    if isinstance(values, list | tuple) and any(map(np.ma.isMaskedArray, values)):
        values = np.ma.stack(values)
    mask = np.ma.getmask(values) if np.ma.isMaskedArray(values) else False
    try:
        numbers = as_array(values, name)
    except InputError:
        entries = np.array(values, dtype=object)
        is_na = np.vectorize(lambda entry: type(entry).__name__ == "NAType", otypes=[bool])(entries)
        if not is_na.any():
            raise
        numbers = as_array(np.where(is_na, np.nan, entries), name)
    return np.ma.array(numbers, mask=mask)


def _is_numeric(values: Any) -> bool:
    return getattr(getattr(values, "dtype", None), "kind", None) in ("f", "i", "u")


def _is_frame(values: Any) -> bool:
    return hasattr(values, "columns") and hasattr(values, "iloc")


def _widened(x: Any) -> Any:
    """The same container, since the model may rely on it. In a narrow type its values would round or overflow."""
    if isinstance(x, dict):
        return _each(x, _widened)
    if _is_frame(x):
        return x.astype({name: _wide_type(column) for name, column in x.items() if _is_numeric(column)})
    return x.astype(_wide_type(x)) if _is_numeric(x) and hasattr(x, "astype") else x


def _wide_type(values: Any) -> type:
    # Whole numbers may serve as indices, unless some are pandas' NA.
    return np.int64 if values.dtype.kind != "f" and not getattr(values, "hasnans", False) else float


def _each(mapping: dict[Any, Any], change: Any) -> dict[Any, Any]:
    changed = mapping.copy()
    changed.update({key: change(value) for key, value in mapping.items()})
    return changed


def _parts(x: Any) -> list[Any]:
    """The arrays of numbers in xdata. Anything else in it is the model's own business."""
    if isinstance(x, Mapping) or _is_frame(x):
        return [part for _, value in x.items() for part in _parts(value)]
    is_listed = isinstance(x, list) and all(isinstance(each, int | float) for each in x)
    return [_numbers(x, "xdata")] if is_listed or _is_numeric(x) else []


def _layout(shape: tuple[int, ...], count: int) -> tuple[int, ...] | None:
    """The shape with one axis of `count` readings: last, as SciPy has it, or else first. None if there is none."""
    for axis in reversed(range(len(shape))):
        if math.prod(shape[axis:]) == count:
            return (*shape[:axis], count)
    return shape if shape[:1] == (count,) else None


def _columns(part: Any, count: int) -> list[Any]:
    layout = _layout(part.shape, count)
    if layout is None or not count:
        return []
    return list(part.reshape(-1, count) if layout[-1] == count else part.reshape(count, -1).T)


def _rows(x: Any, kept: Mask) -> Any:
    if isinstance(x, dict):
        return _each(x, lambda value: _rows(value, kept))
    if hasattr(x, "iloc"):
        return x.iloc[kept] if len(x) == len(kept) else x
    if isinstance(x, list) and len(x) == len(kept):
        return [x[i] for i in np.flatnonzero(kept)]
    layout = _layout(getattr(x, "shape", ()), len(kept))
    if layout is None:
        return x
    x = x if layout == x.shape else x.reshape(layout)
    return x[..., kept] if layout[-1] == len(kept) else x[kept]


def _errors_of(sigma: Any, kept: Mask) -> Array:
    if sigma.shape == (len(kept), len(kept)):
        return sigma[np.ix_(kept, kept)]
    return sigma.ravel()[kept] if sigma.size == len(kept) else sigma


def _unmasked(x: Any) -> Any:
    if isinstance(x, dict):
        return _each(x, _unmasked)
    if np.ma.isMaskedArray(x) and np.ma.is_masked(x):
        raise InputError("xdata has masked entries, but not one entry for each value of ydata; leave them out of both")
    return x.data if np.ma.isMaskedArray(x) else x
