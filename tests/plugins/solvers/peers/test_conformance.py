import pytest

from workbench.ext import Budget
from workbench.testing import conformance
from workbench_plugins.lab.conformance import cases, units

test_conformance = pytest.mark.slow(conformance("peers", takes=("any units",)))


@pytest.fixture(autouse=True)
def short_searches(spec, monkeypatch):
    """These take up to milliseconds a call, and find the bottom of a bowl in far fewer than the suite allows."""
    if spec == "cobyqa":
        monkeypatch.setattr(units, "_BUDGET", 60)
        monkeypatch.setattr(cases, "Budget", lambda calls=None: Budget(calls and min(calls, 150)))
    if spec in ("shgo", "basinhopping"):
        monkeypatch.setattr(units, "_BUDGET", 400)
