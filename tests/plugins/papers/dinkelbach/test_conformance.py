import pytest

from workbench.testing import conformance

test_conformance = pytest.mark.slow(conformance("dinkelbach"))
