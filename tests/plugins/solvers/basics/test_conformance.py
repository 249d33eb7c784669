import pytest

from workbench.testing import conformance

test_conformance = pytest.mark.slow(conformance("basics", takes=("any units",)))
