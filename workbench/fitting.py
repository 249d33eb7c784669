"""SciPy's `curve_fit`, with a global search in place of the starting guess."""

import functools
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from workbench.api.scipy_arguments import Function
from workbench.registry import service

_SHARED_POSITIONS, _LATER_POSITIONS = 6, ("check_finite", "bounds", "method", "jac")


def _taking_scipys_positions(function: Function) -> Function:
    """SciPy has check_finite seventh, and then bounds, method and jac. A seventh that is no flag is the bounds."""

    @functools.wraps(function)
    def call(*given: Any, **options: Any) -> Any:
        first, later = given[:_SHARED_POSITIONS], given[_SHARED_POSITIONS:]
        if not (later and isinstance(later[0], int | np.bool_ | None)) or len(later) > len(_LATER_POSITIONS):
            return function(*given, **options)
        return function(*first, **dict(zip(_LATER_POSITIONS, later, strict=False)), **options)

    return cast(Function, call)


@_taking_scipys_positions
def curve_fit(
    f: Callable[..., Any],
    xdata: Any,
    ydata: Any,
    p0: Any = None,
    sigma: Any = None,
    absolute_sigma: bool = False,
    bounds: Any = (-np.inf, np.inf),
    **options: Any,
) -> tuple[Any, ...]:
    """Fit `f(xdata, *parameters)` to `ydata`, and return the best parameters and their covariance: `popt, pcov`.

    The arguments are those of `scipy.optimize.curve_fit`, and so are the options `jac`, `check_finite`,
    `nan_policy`, `full_output`, `loss` and `f_scale`. Its tolerances and step controls are accepted and not needed.

    xdata, ydata: readings that are masked here, or in `sigma`, are left out.
    p0: optional. The search starts there, and goes on to look for a better fit. If `f` takes *parameters, `p0`
        or `bounds` must tell their number.
    sigma: the errors of ydata, or their covariance matrix. `absolute_sigma` takes their size at its word.
    bounds: (lower, upper), each a number or one for each parameter.
    options: `constraints` and `integrality`, as for `minimize`; an integer's rows and columns of `pcov` are 0.
        Or those of `solve`, such as `max_seconds`. `seed` is 0 unless given.

    A ValueError or ArithmeticError from `f` marks a point as bad, and is raised only if no point was good.
    Rows and columns of `pcov` are infinite for a parameter that the data do not determine, with an OptimizeWarning.

    >>> import numpy as np, workbench
    >>> popt, pcov = workbench.curve_fit(lambda t, a, k: a * np.exp(-k * t), [0, 1, 2, 3], [8.1, 3.9, 2.0, 1.1])
    >>> popt.round(2)
    array([8.07, 0.7 ])
    """
    return service("curve_fit")(f, xdata, ydata, p0, sigma, absolute_sigma, bounds, options)
