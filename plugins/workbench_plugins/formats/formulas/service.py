"""The compiler of formulas. Asking for it imports CasADi.

objective(text, polytope, variables, parameters, keep_formula): the Objective, and its form as ratios or None.
constraints(texts, n, variables, parameters): the linear Rows, and a Constraint for all the others or None.
excesses(constraints, n): such Constraints as one CasADi function, and which of its values are equalities.
with_harmless_poles(ratios, polytope, sign, refusal): a formula's ratios as a plain Objective, if their poles repel.
traced(call, plain, polytope): an Objective with the exact derivatives of a NumPy function.
evaluate(text, numbers): the value of a formula of named numbers, arrays and tables.
Calculator().value(text, numbers): the same, for many formulas that share one limit on their work.
names_in(text): the names that a formula reads.
curves(problem, x): the data and the model of a fit, as a list of Curve, for a plot.
"""

from workbench_plugins.formats.formulas.calculator import Calculator, evaluate
from workbench_plugins.formats.formulas.constraints import constraints
from workbench_plugins.formats.formulas.curves import curves
from workbench_plugins.formats.formulas.excesses import excesses
from workbench_plugins.formats.formulas.poles import with_harmless_poles
from workbench_plugins.formats.formulas.syntax import names_in
from workbench_plugins.formats.formulas.tracing import traced
from workbench_plugins.formats.formulas.translate import objective

__all__ = [
    "Calculator",
    "constraints",
    "curves",
    "evaluate",
    "excesses",
    "names_in",
    "objective",
    "traced",
    "with_harmless_poles",
]
