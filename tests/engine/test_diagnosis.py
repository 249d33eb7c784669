"""The hook for diagnostics, as an outside package would use it."""

import numpy as np
import pytest

import workbench
from workbench.registry import Entry, registry


class TriesTheCorner:
    def examine(self, run, diagnosis):
        diagnosis.stderr = np.abs(run.gradient(run.best_x))
        before = run.best_value
        if run.value(run.polytope.lower) < before:
            diagnosis.unresolved = "The corner is better"
        run.note("corner", "The corner was tried")


class Lazy:
    def steps(self, run):
        yield workbench.Step(run.polytope.center, run.value(run.polytope.center))


@pytest.fixture(autouse=True)
def registered():
    with registry().lent({("diagnostic", "corner"): Entry(TriesTheCorner(), "a test")}):
        yield


def solved(method, **options):
    return workbench.minimize(lambda x: 3 * x[0], [(0, 1)], jac=lambda x: [3], method=method, **options)


def test_a_diagnostic_may_evaluate_and_call_the_run_unresolved():
    result = solved(Lazy())
    assert (result.status, result.success, result.nfev, result.fun) == ("unresolved", False, 2, 0)
    assert result.message.endswith("The corner is better. The corner was tried.")


@pytest.mark.parametrize("ending", [{"max_evals": 1}, {"target": 9}, {"callback": lambda x: True}])
def test_once_the_run_is_stopped_it_has_exact_derivatives_but_no_evaluations(ending):
    result = solved("ihr", seed=0, **ending)
    assert (result.success, result.stderr, "corner" in result.message) == (True, [3], False)
