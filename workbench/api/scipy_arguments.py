"""Calls as SciPy's users write them: honoured where the meaning is plain, and else answered with ours."""

import functools
import inspect
import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, TypeVar, cast

import numpy as np
from scipy.optimize import OptimizeResult

from workbench.engine.evaluation.gate import Gate
from workbench.engine.solve import Budget
from workbench.engine.specs import NoSuchOptionError, plan
from workbench.errors import InputError, brief, located, unknown

Function = TypeVar("Function", bound=Callable[..., Any])

_RENAMED = {"rng": "seed", "disp": "progress", "f_min": "target"}
# SciPy's limits, and our budgets of the same quantities. A limit ends a run, but is not there to be used up.
CAPS = dict.fromkeys(("maxfun", "maxfev", "maxev", "max_nfev"), "max_evals") | {"maxtime": "max_seconds"}
# What `options` and `minimizer_kwargs` may say of the problem itself.
_DERIVATIVES = ("jac", "hess", "hessp")
_OF_THE_PROBLEM = ("args", "bounds", "constraints", *_DERIVATIVES)
_BUDGETS = "give max_evals, max_seconds or target, or none of them, and the search stops by itself"
# Those that only say how hard SciPy's own algorithm should work.
_EFFORT = (
    *("maxiter", "niter", "iters", "niter_success", "tol", "atol", "ftol", "xtol", "gtol", "f_tol", "f_min_rtol"),
    *("vol_tol", "len_tol", "xatol", "fatol", "minhgrd", "local_iter"),
)
_STEERING = (
    *("strategy", "popsize", "mutation", "recombination", "init", "initial_temp", "restart_temp_ratio", "visit"),
    *("accept", "no_local_search", "T", "stepsize", "take_step", "accept_test", "interval", "n", "eps"),
    *("sampling_method", "locally_biased", "Ns", "finish", "full_output", "polish"),
    *("symmetry", "minimize_every_iter", "infty_constraints", "target_accept_rate", "stepwise_factor"),
)
_LOCAL_METHODS = {"SLSQP": "slsqp", "L-BFGS-B": "lbfgsb", "Nelder-Mead": "nelder_mead", "trust-constr": "sqp"}
_LOCAL_METHODS |= dict.fromkeys(("BFGS", "CG", "TNC", "Newton-CG"), "quasi_newton")
_LOCAL_METHODS |= dict.fromkeys(("Powell", "COBYLA", "COBYQA"), "nelder_mead")


def has_option(method: Any, key: str) -> bool:
    """A method's own option keeps its name, whatever the host or SciPy means by that."""
    try:
        plan(method, {key: object()})
    except InputError as error:
        return not isinstance(error, NoSuchOptionError) and key in str(error)
    return True


def in_our_words(method: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options with SciPy's names replaced by ours, and without those that make no difference here."""
    if isinstance(method, str) and method in _LOCAL_METHODS:
        ours = f"method='local', local_search='{_LOCAL_METHODS[method]}'"
        raise InputError(f"{method} is one of SciPy's local searches; leave method out, or write {ours}")
    found = {}
    for key, value in options.items():
        if key not in (*_RENAMED, *CAPS, *_EFFORT, *_STEERING, "updating", "options") or has_option(method, key):
            found[key] = value
        elif key == "options" and isinstance(value, Mapping | None):
            found |= in_our_words(method, value or {})
        elif value is None or key == "updating" or (key == "polish" and value is True):
            continue
        elif key in _RENAMED or key in CAPS:
            found[_RENAMED.get(key, key)] = value
        elif key in _EFFORT:
            raise InputError(f"{key} does not apply; {_BUDGETS}")
        else:
            raise InputError(f"{key} steers one of SciPy's algorithms; leave it out, and {_BUDGETS}")
    return found


def without_caps(method: Any, options: Mapping[str, Any]) -> tuple[dict[str, Any], Budget]:
    """The other options, and the caps among them."""
    keys = [key for key in options if key in CAPS and not has_option(method, key)]
    caps: dict[str, Any] = {}
    for key in keys:
        caps[CAPS[key]] = None if options[key] == math.inf else options[key]
        with located(key):
            Budget(**caps)
    return {key: value for key, value in options.items() if key not in keys}, Budget(**caps)


def with_known_keys(error: NoSuchOptionError, method: Any, slots: Mapping[str, Any], keys: list[str]) -> InputError:
    """The refusal of an option, with the call's own keywords among the candidates."""
    key = next((key for key in slots if repr(key) in str(error) and not has_option(method, key)), None)
    if key is None or "Did you mean" in str(error):
        return error
    advice = unknown("option", key, keys)
    return NoSuchOptionError(
        str(advice) if "Did you mean" in str(advice) else f"{error} The call itself takes {', '.join(keys)}."
    )


def as_seed(seed: Any) -> Any:
    if isinstance(seed, np.random.RandomState):
        return int(seed.randint(2**31))
    if isinstance(seed, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return int(np.random.default_rng(seed).integers(2**31))
    return seed


def taking_scipys_positions(function: Function) -> Function:
    """SciPy's minimize and basinhopping have x0 second, where its global methods, and ours, have the bounds."""

    @functools.wraps(function)
    def call(*positional: Any, **options: Any) -> Any:
        given = list(positional)
        if "func" in options and not given:
            given = [options.pop("func")]
        if len(given) > 2 and isinstance(given[2], tuple) and "args" not in options:
            given, options = [*given[:2], *given[3:]], options | {"args": given[2]}
        if len(given) > 2:
            raise InputError("give everything after the function and the bounds by name, as in args=(2,)")
        inner = _problem_arguments(options)
        has_bounds = "bounds" in options or (len(given) == 2 and "bounds" in inner and _is_numbers(given[1]))
        if len(given) == 2 and "x0" not in options and (has_bounds or _is_point(given[1])):
            options["x0"] = np.atleast_1d(given.pop())
        if len(given) == 2:
            # The inner ones hold only for SciPy's local searches.
            inner.pop("bounds", None)
        options |= {key: value for key, value in inner.items() if options.get(key) is None}
        return function(*given, **options)

    return cast(Function, call)


def _problem_arguments(options: dict[str, Any]) -> dict[str, Any]:
    """Takes them out of the nested options. The choice of a local search, which is among those, is ours to make."""
    local, own = options.pop("minimizer_kwargs", None), options.get("options")
    found = {key: local[key] for key in _OF_THE_PROBLEM if key in local} if isinstance(local, Mapping) else {}
    if isinstance(own, Mapping):
        found |= {key: own[key] for key in _DERIVATIVES if key in own}
        options["options"] = {key: value for key, value in own.items() if key not in _DERIVATIVES}
    return {key: value for key, value in found.items() if value is not None}


def _is_numbers(value: Any) -> bool:
    is_listed = isinstance(value, np.ndarray | list | tuple) and len(value) > 0
    return all(isinstance(each, Real) for each in (value if is_listed else [value]))


def _is_point(value: Any) -> bool:
    if not _is_numbers(value):
        return False
    if isinstance(value, list | tuple) and len(value) == 2 and value[0] < value[1]:
        raise InputError(
            f"{brief(value)} may be a start or one variable's bounds: write x0=..., or bounds=[(lower, upper)]"
        )
    return True


def hessian_product(hess: Any) -> Callable[..., Any] | None:
    """SciPy's names and classes for approximating a Hessian all mean our differences."""
    return (lambda x, v, *args: hess(x, *args) @ v) if callable(hess) else None


def as_scipy_calls(callback: Any) -> Callable[[Gate], bool]:
    """Which of SciPy's functions a callback was written for shows in its parameters."""
    if not callable(callback):
        raise InputError(f"callback must be a function, not {brief(callback)}")
    try:
        parameters = inspect.signature(callback).parameters
    except ValueError:
        parameters = inspect.signature(lambda x: None).parameters
    needed = [
        each for each in parameters.values() if each.default is each.empty and each.kind <= each.POSITIONAL_OR_KEYWORD
    ]
    reported = math.inf

    def call(so_far: OptimizeResult, has_improved: bool) -> Any:
        if "intermediate_result" in parameters:
            return callback(intermediate_result=so_far)
        if len(needed) == 3:
            # As dual_annealing calls it, at each new best point.
            return has_improved and callback(so_far.x, so_far.fun, 0)
        if len(needed) == 2:
            return callback(so_far.x, so_far if needed[1].name in ("state", "res", "result") else 0.0)
        return callback(so_far.x)

    def on_step(gate: Gate) -> bool:
        nonlocal reported
        x, ledger = gate.best_x, gate.context.ledger
        if x is None:
            return False
        so_far = OptimizeResult(x=x, fun=gate.context.sign * ledger.best_value, nfev=ledger.nfev, nit=ledger.nit)
        has_improved, reported = ledger.best_value < reported, ledger.best_value
        try:
            answer = call(so_far, has_improved)
        except StopIteration:
            return True
        return isinstance(answer, bool | np.bool_) and bool(answer)

    return on_step
