"""Which checks of the conformance suite a part gets."""

from collections.abc import Callable
from typing import Any

from workbench import InputError, Problem
from workbench.ext import plan_for
from workbench_plugins.lab.conformance import constraints, extensions, methods, parts, squares, units
from workbench_plugins.lab.conformance.cases import SETS, accepts, bowl

_CHECKS: dict[str, list[Any]] = {"method": methods.CHECKS, **parts.CHECKS, **extensions.CHECKS}
_FURTHER: dict[str, list[Any]] = {**units.CHECKS, **constraints.CHECKS, "squares": squares.CHECKS}
KINDS, KINDS_OF_PROBLEM = list(_CHECKS), list(_FURTHER)


def checks(kind: str, spec: Any, takes: tuple[str, ...]) -> list[Callable[[Any], None]]:
    """Each is called with the spec, and asserts."""
    return _squares_checks(kind, spec) or [*_CHECKS[kind], *_further_checks(kind, spec, takes)]


def _squares_checks(kind: str, spec: Any) -> list[Any]:
    """For a part that takes only sums of squares, these stand in for the ordinary ones, which it would refuse."""
    if kind not in ("method", "local_search"):
        return []
    try:
        method = spec if kind == "method" else parts.one_search(spec)
        if accepts(method, Problem(bowl, *SETS["box"])) or not squares.takes_squares(method):
            return []
    except InputError:
        return []
    return squares.CHECKS if kind == "method" else [parts.as_method(check) for check in squares.CHECKS]


def _further_checks(kind: str, spec: Any, asked: tuple[str, ...]) -> list[Any]:
    if kind != "method":
        return []
    try:
        # These checks are on functions, so they cannot apply to a method that takes only ratios.
        if not accepts(spec, Problem(bowl, *SETS["box"])):
            return []
    except InputError:
        # The ordinary checks report a method that cannot be built.
        return []
    declared = getattr(plan_for(spec).method, "takes", ())
    return [check for name, checks in _FURTHER.items() if name in (*declared, *asked) for check in checks]
