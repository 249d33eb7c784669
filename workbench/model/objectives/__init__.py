"""What is optimised: functions and ratios, with their derivatives."""

# Format 1 pickled these two under this module's name.
from workbench.model.objectives.functions import Function, Objective

__all__ = ["Function", "Objective"]
