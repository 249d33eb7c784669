from workbench.testing import conformance

test_conformance = conformance("basics", takes=("any units",))
