from workbench.testing import conformance

test_conformance = conformance("least_squares", takes=("any units",))
