"""The iterate as a mixture of the start and the vertices met, for away and pairwise steps.

Lacoste-Julien and Jaggi, On the Global Linear Convergence of Frank-Wolfe Optimization Variants (2015),
Algorithms 1 and 2. The start need not be a vertex: it is one more atom, until a step drops it.
"""

import numpy as np

from workbench import Array

# An atom this light leaves no room for a step that changes the value.
_NEGLIGIBLE = 1e-12


class Mixture:
    """A move is named by the weights at its far end, so no step can leave the atoms' hull."""

    def __init__(self, start: Array):
        self.atoms, self.weights = start[None].copy(), np.ones(1)

    def far_ends(self, variant: str, gradient: Array, vertex: Array) -> list[Array]:
        """The moves to try in turn: the variant's own if it has one, then the plain one."""
        toward, slopes = self._place(vertex), self.atoms @ gradient
        worst = int(np.where(self.weights > 0, slopes, -np.inf).argmax())
        plain, rest, here = np.zeros(len(slopes)), self.weights.copy(), self.weights @ slopes
        plain[toward], rest[worst] = 1.0, 0.0
        if not rest.any():
            return [plain]
        if variant == "pairwise":
            return [rest + self.weights[worst] * plain, plain]
        return [rest / rest.sum(), plain] if slopes[worst] - here > here - slopes[toward] else [plain]

    def direction(self, far_end: Array) -> Array:
        return (far_end - self.weights) @ self.atoms

    def move(self, far_end: Array, step: float) -> None:
        weights = (1 - step) * self.weights + step * far_end
        kept = weights > _NEGLIGIBLE
        self.atoms, self.weights = self.atoms[kept], weights[kept] / weights[kept].sum()

    def _place(self, vertex: Array) -> int:
        # A linear program gives the same vertex with other last digits.
        known = np.flatnonzero((np.abs(self.atoms - vertex) <= 1e-13 * np.abs(vertex)).all(axis=1))
        if len(known):
            return int(known[0])
        self.atoms, self.weights = np.vstack([self.atoms, vertex]), np.append(self.weights, 0.0)
        return len(self.weights) - 1
