"""The like parts of a model, such as its peaks, and starts that rearrange two of them.

Two overlapping peaks are often fitted as one, while the spare one fits noise. Or two parts have each other's place,
where their bounds do not suit them. No move of one part alone mends either.
"""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from workbench import Array
from workbench_plugins.solvers.least_squares.linear_algebra import lengths
from workbench_plugins.solvers.least_squares.projection import Model

# A parameter shapes a term if this relative step changes the term by more than that share.
_STEP, _CHANGED = 1e-3, 1e-7
# The halves move apart until their terms change by about this share, and no parameter by much more than it.
_PARTING = 0.3
# The share of the starts that swap two parts, if bounds hold some parameter.
_SWAPPING = 0.5


class Parts:
    """A term is what one linear parameter multiplies. The searched parameters that shape the same terms are a part."""

    def __init__(self, model: Model, x: Array):
        self._model, self._x = model, x
        self._parts: list[NDArray[np.intp]] = []
        self._sizes: list[float] = []
        # The relative change of each parameter that changes its terms by their own size.
        self._reach = np.zeros(len(x))
        start = model.trial(x)
        if start.basis is None:
            return
        heights, by_terms = lengths(start.basis), defaultdict[tuple[int, ...], list[int]](list)
        for j in np.flatnonzero(model.searched & ~model.polytope.in_rows).tolist():
            if (moved := model.trial(self._nudged(j)).basis) is not None:
                changes = np.nan_to_num(lengths(moved - start.basis) / heights)
                by_terms[tuple(np.flatnonzero(changes > _CHANGED).tolist())].append(j)
                self._reach[j] = _STEP / max(changes.max(), _STEP)
        sizes = heights * np.abs(start.x[model.linear])
        for terms, parameters in by_terms.items():
            self._parts.append(np.array(parameters))
            self._sizes.append(float(sizes[list(terms)].sum()))

    def rearranged(self, rng: np.random.Generator) -> Array | None:
        """A start in which a small part is half of a large one, or has swapped with it. None if no two are alike."""
        parts, x = self._parts, self._x.copy()
        by_size = np.argsort(self._sizes, kind="stable").tolist()
        pairs = [
            (parts[small], parts[large])
            for place, small in enumerate(by_size)
            for large in reversed(by_size[place + 1 :])
            if len(parts[small]) == len(parts[large])
        ]
        if not pairs:
            return None
        spare, whole = pairs[(rng.geometric(1 / 2) - 1) % len(pairs)]
        lower, upper = self._model.polytope.lower, self._model.polytope.upper
        if ((x == lower) != (x == upper)).any() and rng.random() < _SWAPPING:
            x[spare], x[whole] = x[whole], x[spare]
        else:
            factors = np.exp(_PARTING * self._reach[whole] * rng.standard_normal(len(whole)))
            x[spare], x[whole] = x[whole] * factors, x[whole] / factors
        return np.clip(x, lower, upper)

    def _nudged(self, j: int) -> Array:
        polytope, x = self._model.polytope, self._x.copy()
        options = np.clip(x[j] * np.array([1 + _STEP, 1 - _STEP]), polytope.lower[j], polytope.upper[j])
        x[j] = options[np.abs(options - x[j]).argmax()]
        return x
