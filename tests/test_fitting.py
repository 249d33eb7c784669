"""`curve_fit`, against SciPy's."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from workbench import InputError, SearchError, curve_fit

pytestmark = pytest.mark.filterwarnings("error")
X = np.linspace(0, 4, 30)
NOISE = np.random.default_rng(0).normal(size=30)
Y = 2.5 * np.exp(-1.3 * X) + 0.5 + 0.1 * NOISE
GAPPY = np.where(np.arange(30) == 4, np.nan, Y)


def decay(x, a, b, c):
    return a * np.exp(-b * x) + c


def slopes(x, a, b, c):
    return np.column_stack([np.exp(-b * x), -a * x * np.exp(-b * x), np.ones_like(x)])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"p0": [2, 1, 0], "method": "lm", "maxfev": 10_000},
        {"bounds": (0, [3, 1, 0.5])},
        {"bounds": optimize.Bounds([0] * 3, 10), "method": "trf", "xtol": 1e-12},
        {"sigma": 0.1 + X},
        {"sigma": 0.3, "absolute_sigma": True},
        {"sigma": 0.5 ** np.abs(np.subtract.outer(X, X) * 9), "jac": slopes, "absolute_sigma": True},
        {"sigma": 0.1 + X, "jac": slopes},
        {"ydata": GAPPY, "sigma": 0.1 + X, "nan_policy": "omit"},
        {"xdata": X.tolist(), "ydata": tuple(Y), "check_finite": False},
    ],
)
def test_it_gives_scipys_answer(options):
    arguments = {"f": decay, "xdata": X, "ydata": Y} | options
    (popt, pcov), (expected, covariance) = curve_fit(**arguments), optimize.curve_fit(**arguments)
    assert popt == pytest.approx(expected, rel=1e-4)
    assert pcov == pytest.approx(covariance, rel=2e-3)


@pytest.mark.parametrize("loss", ["soft_l1", "huber", "cauchy", "arctan"])
def test_robust_losses_give_scipys_parameters(loss):
    options = {"method": "trf", "loss": loss, "f_scale": 0.2, "ftol": 1e-14}
    y = Y + 5 * (np.arange(30) == 9)
    assert curve_fit(decay, X, y, **options)[0] == pytest.approx(
        optimize.curve_fit(decay, X, y, **options)[0], rel=1e-4
    )


@pytest.mark.parametrize("origin", [1500, 1.7e9])
def test_a_peak_needs_no_guess_wherever_it_lies(origin):
    def peak(x, height, centre, width):
        return height * np.exp(-(((x - centre) / width) ** 2))

    x = 25 * X
    y = peak(x, 40, 62, 7) + NOISE
    expected, covariance = optimize.curve_fit(peak, x, y, [40, 62, 7])
    popt, pcov = curve_fit(peak, x + origin, y)
    assert popt - [0, origin, 0] == pytest.approx(expected, rel=1e-4)
    assert pcov.diagonal() == pytest.approx(covariance.diagonal(), rel=1e-2)


def test_a_frequency_against_unix_time_has_the_error_that_it_has_against_the_time_since():
    def wave(t, height, frequency, phase):
        return height * np.sin(frequency * t + phase)

    since, y = 900 * X, wave(900 * X, 4, 0.005, 1) + 0.1 * NOISE
    expected, covariance = optimize.curve_fit(wave, since, y, [4, 0.005, 1])
    popt, pcov = curve_fit(wave, 1.7e9 + since, y)
    assert abs(popt[:2]) == pytest.approx(expected[:2], rel=1e-5)
    assert pcov.diagonal()[:2] == pytest.approx(covariance.diagonal()[:2], rel=1e-2, abs=0)


def test_any_signature_and_several_predictors():
    both = np.vstack([X, NOISE])
    assert curve_fit(lambda x, *p: p @ x, both, 2 * X - NOISE, [0, 0])[0] == pytest.approx([2, -1])
    assert curve_fit(lambda t, x, e: x * t + e, X, 2 * X - 1)[0] == pytest.approx([2, -1])
    assert curve_fit(lambda d, a, b=0: a * d["t"], {"t": X}, 2 * X, p0=1)[0] == pytest.approx([2])


def test_scipys_later_positions_and_the_bounds_in_seventh_place():
    bounds = (0, [3, 1, 0.5])
    expected = optimize.curve_fit(decay, X, Y, None, None, False, True, bounds, "trf", slopes)[0]
    for later in ((True, bounds, "trf", slopes), (None, bounds), (bounds,)):
        assert curve_fit(decay, X, Y, None, None, False, *later)[0] == pytest.approx(expected, rel=1e-4)
    with pytest.raises(InputError, match="xdata has NaN"):
        curve_fit(decay, GAPPY, Y, None, None, False, True)


@pytest.mark.parametrize("zero", [0, [0.0]])
def test_one_value_of_ydata_serves_for_all(zero):
    def implicit(both, a, b, c):
        return decay(both[0], a, b, c) - both[1]

    expected, covariance = optimize.curve_fit(implicit, [X, Y], zero)
    popt, pcov = curve_fit(implicit, [X, Y], zero)
    assert (popt, pcov) == (pytest.approx(expected, rel=1e-4), pytest.approx(covariance, rel=2e-3))


IS_BAD = np.isin(np.arange(30), [4, 17])


def masked(values, hidden=-999):
    return np.ma.array(np.where(IS_BAD, hidden, values), mask=IS_BAD)


def with_na(values, dtype):
    return pd.Series([pd.NA if is_bad else each for each, is_bad in zip(values, IS_BAD, strict=True)], dtype=dtype)


def of_table(table, a, b, c):
    return decay(table["t"], a, b, c)


@pytest.mark.slow
@pytest.mark.parametrize(
    "given",
    [
        {"ydata": masked(Y)},
        {"ydata": masked(Y, np.nan), "jac": slopes},
        {"xdata": masked(X)},
        {"sigma": masked(0.1 + X, 0)},
        {"ydata": masked(Y), "sigma": np.diag((0.1 + X) ** 2)},
        {"ydata": list(masked(Y))},
        {"ydata": masked(Y).reshape(5, 6), "xdata": X.reshape(5, 6), "sigma": 0.1 + X.reshape(5, 6)},
        {"xdata": (NOISE, masked(X)), "f": lambda x, a, b, c: decay(x[1], a, b, c)},
        {"xdata": np.ma.column_stack([NOISE, masked(X)]), "f": lambda x, a, b, c: decay(x[:, 1], a, b, c)},
        {"xdata": {"t": masked(X), "unit": "s"}, "f": of_table},
        {"xdata": None, "ydata": masked(Y), "f": lambda _, a, b, c: decay(X, a, b, c)},
        {"xdata": np.where(IS_BAD, np.nan, X), "ydata": masked(Y)},
        {"xdata": X[:15], "ydata": masked(Y), "f": lambda x, a, b, c: decay(np.r_[x, x + X[15]], a, b, c)},
        {"xdata": pd.Series(X), "ydata": masked(Y)},
        {"ydata": with_na(Y, "Float64"), "nan_policy": "omit"},
        {"xdata": with_na(X, "Float64"), "ydata": with_na(Y, object), "nan_policy": "omit"},
        {"xdata": pd.DataFrame({"t": with_na(X, "Float64"), "who": "me"}), "f": of_table, "nan_policy": "omit"},
    ],
)
def test_missing_readings_are_left_out(given):
    expected, covariance = optimize.curve_fit(decay, X[~IS_BAD], Y[~IS_BAD], sigma=0.1 + X[~IS_BAD])
    popt, pcov = curve_fit(**{"f": decay, "xdata": X, "ydata": Y, "sigma": 0.1 + X} | given)
    assert (popt, pcov) == (pytest.approx(expected, rel=1e-4), pytest.approx(covariance, rel=2e-3))


@pytest.mark.slow
@pytest.mark.parametrize("dtype", ["float32", "Float32", "float16", "int16"])
@pytest.mark.parametrize("container", [pd.DataFrame, dict, lambda table: table["t"]])
def test_narrow_types_give_the_fit_of_the_same_array(dtype, container):
    def bell(x, height, centre, width):
        x = x if isinstance(x, pd.Series | np.ndarray) else x["t"]
        return height * np.exp(-(x * x - 2 * x * centre + centre**2) / width**2)

    x = np.arange(900.0, 930)
    y = bell(x, 40, 917, 4) + NOISE
    expected, covariance = optimize.curve_fit(bell, x, y, [40, 917, 4])
    popt, pcov = curve_fit(bell, container({"t": pd.Series(x, dtype=dtype)}), y, [35, 915, 5], max_evals=100)
    assert popt == pytest.approx(expected, rel=1e-4)
    assert pcov.diagonal() == pytest.approx(covariance.diagonal(), rel=1e-2)


def test_a_model_that_raises_far_from_the_fit():
    def model(x, a, b):
        return np.array([a * math.log(each - b) for each in x])

    assert curve_fit(model, X + 0.5, model(X + 0.5, 2, 0.3))[0] == pytest.approx([2, 0.3])
    with pytest.raises(ValueError, match=r"math domain error|expected a positive"):
        curve_fit(model, X, Y, bounds=(5, 6))


def test_details_budgets_and_constraints():
    popt, pcov, details, message, flag = curve_fit(
        decay, X, Y, full_output=True, max_evals=20, constraints="a + c == 3"
    )
    assert (details["nfev"], flag, popt[0] + popt[2]) == (20, 1, pytest.approx(3))
    assert details["fvec"] == pytest.approx(decay(X, *popt) - Y)
    assert np.isfinite(pcov).all()
    assert "budget" in message


def test_a_sign_that_a_nonlinear_constraint_demands_is_kept():
    popt, _ = curve_fit(lambda x, w: w**2 * x, [1, 2, 3], [4.1, 7.9, 12], constraints="w^3 <= -1")
    assert popt == pytest.approx([-2], abs=0.01)


def test_it_warns_of_a_covariance_that_it_cannot_give():
    with pytest.warns(optimize.OptimizeWarning):
        pcov = curve_fit(lambda x, a, b, c: a * b * x + c, X, Y)[1]
    assert np.isinf(pcov.diagonal()).tolist() == [True, True, False]
    with pytest.warns(optimize.OptimizeWarning):
        assert np.isinf(curve_fit(lambda x, a, b: a * x + b, [0, 1], [1, 2])[1]).all()
    assert curve_fit(lambda x, a: a * x, [2], [1], absolute_sigma=True)[1].item() == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"ydata": GAPPY}, InputError, "ydata has NaN in entry 5"),
        ({"ydata": Y[1:]}, InputError, "f returns 30 values, but ydata has 29"),
        ({"ydata": []}, InputError, "ydata is empty"),
        ({"ydata": with_na(Y, object)}, InputError, "ydata has NaN in entry 5"),
        ({"xdata": with_na(X, "Float64"), "nan_policy": "raise"}, InputError, "xdata has NaN in entry 5"),
        ({"ydata": np.ma.masked_all(30)}, InputError, "once the missing readings are left out"),
        ({"xdata": masked(X)[:7]}, InputError, "xdata has masked entries"),
        ({"sigma": X}, InputError, "sigma is 0 in entry 1"),
        ({"sigma": -np.eye(30)}, InputError, "positive definite"),
        ({"bounds": [(0, 1)] * 3}, InputError, r"bounds must be \(lower, upper\)"),
        ({"f": lambda x, *p: x}, InputError, "number of parameters is not clear"),
        ({"p0": [9, 9, 9], "bounds": (0, 1)}, InputError, "infeasible"),
        ({"f": lambda x, a: np.nan * x}, SearchError, "No finite value"),
        ({"f": lambda x, a: x.nothing}, AttributeError, "nothing"),
    ],
)
def test_bad_input_is_named(options, error, message):
    with pytest.raises(error, match=message):
        curve_fit(**{"f": decay, "xdata": X, "ydata": Y} | options)


def test_a_checkpoint_for_other_numbers_is_not_passed_over_in_silence():
    settings = {"offset": 0.0}

    def line(t, slope):
        return slope * t + 0 * settings["offset"]

    curve_fit(line, [1, 2, 3], [2, 4, 6.1], checkpoint="calls.jsonl")
    settings["offset"] = 1.0
    with pytest.warns(UserWarning, match="calls.jsonl"):
        curve_fit(line, [1, 2, 3], [2, 4, 6.1], checkpoint="calls.jsonl")
