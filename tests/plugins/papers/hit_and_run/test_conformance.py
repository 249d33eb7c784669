import pytest

from workbench.testing import conformance

test_conformance = pytest.mark.slow(conformance("hit_and_run", takes=("any units",)))
