from workbench.testing import conformance

test_conformance = conformance("frank_wolfe", takes=("any units",))
