from workbench.testing import conformance

test_conformance = conformance("peers", takes=("any units",))
