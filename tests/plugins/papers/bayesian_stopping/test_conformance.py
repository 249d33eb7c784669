from workbench.testing import conformance

test_conformance = conformance("bayesian_stopping")
