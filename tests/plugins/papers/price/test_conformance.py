from workbench.testing import conformance

test_conformance = conformance("price", takes=("any units",))
