"""A fitted formula taken apart into data and a model."""

import numpy as np
import pytest

from workbench import Problem
from workbench_plugins.formats.formulas.curves import curves

T = np.array([3.0, 0, 1, 1, 2])
TABLE = {"sd": T + 1, "signal": np.array([0.4, 5.1, 2.2, 2.0, 1.1]), "time (s)": T, "load": np.arange(5.0)}
MODEL = 'a*exp(-data["time (s)"]/tau)'
X = np.array([5.0, 1.2])


def parted(formula):
    parameters = {"data": TABLE, "t": T, "y": TABLE["signal"]}
    return curves(Problem(formula, {"a": (0, 9), "tau": (1, 9)}, parameters=parameters), X)


@pytest.mark.parametrize(
    "formula",
    [
        f"sum(({MODEL} - data.signal)^2)",
        f"norm((data.signal - {MODEL})/data.sd)",
        f"mean(data.sd*(-data.signal + {MODEL})^2)",
        f"sum((data.signal - {MODEL}/2 - {MODEL}/2)^2) + tau^2",
    ],
)
def test_the_data_and_the_model_are_found_however_it_is_written(formula):
    [curve] = parted(formula)
    assert (curve.place_name, curve.data_name) == ("time (s)", "signal")
    assert (curve.places.tolist(), curve.data.tolist()) == (T.tolist(), TABLE["signal"].tolist())
    assert curve.fitted == pytest.approx(5 * np.exp(-T / 1.2))
    assert len(curve.line[0]) > 100
    assert curve.line[1] == pytest.approx(5 * np.exp(-curve.line[0] / 1.2))


def test_a_line_is_drawn_only_where_it_is_known():
    [curve] = parted("sum((a + tau*t^2 - y)^2)")
    assert (curve.place_name, curve.data_name, curve.line[0].tolist()) == ("t", "y", [0, 1, 2, 3])
    assert parted(f"sum(({MODEL} + a*data.load - data.signal)^2)")[0].line is None
    assert parted(f"sum(({MODEL}/data.signal - 1)^2)") == []
