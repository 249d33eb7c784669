"""Units for the objective and the constraints, so that violations can be weighed against values and one another."""

import numpy as np

from workbench import Array, Evaluation, Run


class Spreads:
    """How much the `value` and each `excess` typically vary among some points, which are evaluated here."""

    def __init__(self, run: Run, points: Array):
        run.values(points)
        found = [point for x in points if (point := run.evaluate(x))]
        self.value = float(_spread(np.array([[point.value] for point in found]))[0]) if found else 1.0
        self.excess: Array | float = _spread(np.array([point.excess for point in found])) if found else 1.0

    def violation(self, point: Evaluation) -> float:
        return 0.0 if point.is_feasible else float(np.sum(point.violations / self.excess))


def _spread(samples: Array) -> Array:
    """For each column, the median deviation from the median, which a few wild values leave alone."""
    spreads = []
    for column in samples.T:
        finite = column[np.isfinite(column)]
        deviations = np.abs(finite - np.median(finite)) if len(finite) else finite
        sizes = deviations[deviations > 0] if deviations.any() else np.abs(finite[finite != 0])
        spreads.append(np.median(sizes) if len(sizes) else 1.0)
    return np.array(spreads)
