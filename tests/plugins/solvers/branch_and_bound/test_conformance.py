from workbench.testing import conformance

test_conformance = conformance("branch_and_bound")
