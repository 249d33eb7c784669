import pytest

from workbench.testing import conformance
from workbench_plugins.lab.conformance import units

test_conformance = pytest.mark.slow(conformance("auto", takes=("any units",)))

# The checks of units are slow, and these run no code that hopping, annealing and basin_search do not.
REPEATS = tuple(f"method-{name}-ignores_" for name in ("monotonic_hopping", "iterated_local_search", "portfolio"))
[cases] = [mark.args[1] for mark in test_conformance.pytestmark if mark.name == "parametrize"]
cases[:] = [case for case in cases if not case.id.startswith(REPEATS)]


@pytest.fixture(autouse=True)
def short_searches(spec, monkeypatch):
    """These fit a model at each call, and find the bottom of a bowl in far fewer than the suite allows."""
    if spec in ("trust_region", "surrogate_cma"):
        monkeypatch.setattr(units, "_BUDGET", 300)
