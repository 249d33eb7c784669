from workbench.testing import conformance

test_conformance = conformance("auto", takes=("any units",))

# The checks of units are slow, and these run no code that hopping, annealing and basin_search do not.
REPEATS = tuple(f"method-{name}-ignores_" for name in ("monotonic_hopping", "iterated_local_search", "portfolio"))
[cases] = [mark.args[1] for mark in test_conformance.pytestmark if mark.name == "parametrize"]
cases[:] = [case for case in cases if not case.id.startswith(REPEATS)]
