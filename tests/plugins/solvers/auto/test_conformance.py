from workbench.testing import conformance

test_conformance = conformance("auto", takes=("any units",))
