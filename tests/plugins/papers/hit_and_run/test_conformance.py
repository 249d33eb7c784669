from workbench.testing import conformance

test_conformance = conformance("hit_and_run", takes=("any units",))
