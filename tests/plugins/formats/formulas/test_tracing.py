"""Derivatives of NumPy functions, by tracing."""

import math

import numpy as np
import pytest

from workbench import InputError, Problem

BOX = [(-2, 2)] * 3


def test_tracing_gives_exact_derivatives_on_request_only():
    def function(x, shift):
        return np.sum(np.sin(x) * np.exp(-x)) + np.linalg.norm(x - shift) + x @ np.eye(3) @ x + abs(x[0]) ** 3

    x = np.array([0.3, 0.5, 1.0])
    exact = np.exp(-x) * (np.cos(x) - np.sin(x)) + (x - 3) / np.linalg.norm(x - 3) + 2 * x + [0.27, 0, 0]
    assert Problem(function, BOX, args=3, jac="trace").objective.gradient(x) == pytest.approx(exact, rel=1e-13)
    assert not Problem(function, BOX, args=3).objective.has_gradient


@pytest.mark.parametrize(
    "function",
    [lambda x: x[0] if x[0] > 0 else 0, lambda x: math.sin(x[0]), lambda x: x[0] if x.dtype == object else x[1]],
)
def test_a_function_that_traces_wrongly_is_refused(function):
    with pytest.raises(InputError, match="trace"):
        Problem(function, BOX, jac="trace")
