import pytest

from workbench.testing import conformance
from workbench_plugins.lab.conformance import units

test_conformance = conformance("peers", takes=("any units",))


@pytest.fixture(autouse=True)
def short_searches_for_cobyqa(spec, monkeypatch):
    """It takes milliseconds a call, and finds the bottom of a bowl in a few dozen."""
    if spec == "cobyqa":
        monkeypatch.setattr(units, "_BUDGET", 60)
