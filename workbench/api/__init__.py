"""The functions that users call. Pickles of the first release look for them under this module's name."""

from workbench.api.optimize import maximize, minimize, scipy_method
from workbench.api.sampling import sample
from workbench.api.solving import solve
from workbench.api.studies import study

__all__ = ["maximize", "minimize", "sample", "scipy_method", "solve", "study"]
