"""What is said of a finished run: a fit's standard errors, and whether generous bounds hid the answer."""

from typing import TYPE_CHECKING, Any

from workbench import Run, hookimpl

if TYPE_CHECKING:
    from workbench.ext import Diagnosis


class GenerousBounds:
    """Calls a run unresolved if its method was lost in bounds far wider than the region of interest."""

    def examine(self, run: Run, diagnosis: "Diagnosis") -> None:
        if run.polytope.is_vast and not diagnosis.method_takes("unbounded"):
            from workbench_plugins.solvers.diagnostics import generous_bounds

            generous_bounds.examine(run, diagnosis)


class StandardErrors:
    """Gives a fit its standard errors and its covariance."""

    def examine(self, run: Run, diagnosis: "Diagnosis") -> None:
        if run.is_fit:
            from workbench_plugins.solvers.diagnostics import standard_errors

            standard_errors.examine(run, diagnosis)


@hookimpl
def workbench_diagnostics() -> dict[str, Any]:
    # They run in the order of their names. The first may move the best point.
    return {"generous_bounds": GenerousBounds(), "standard_errors": StandardErrors()}
