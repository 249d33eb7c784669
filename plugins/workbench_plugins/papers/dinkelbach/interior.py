"""A guess at the optimal level and basis of a large dense problem, which spares most simplex pivots.

It is Mehrotra's predictor-corrector method on the conditions for t = 0, with the level as one more
unknown. Nothing is proved here: a poor guess only costs time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import lapack

from workbench import Array, Run
from workbench_plugins.papers.dinkelbach.data import Data

_ITERATIONS = 60
_CLOSE = 1e-8
# With fewer ratios than this, the simplex method alone is as fast.
_LEAST_RATIOS = 16


class Guess(NamedTuple):
    """`basic` covers the columns, t and the rows. In x, the other columns are at a bound."""

    level: float
    weights: Array
    x: Array
    multipliers: Array
    basic: NDArray[np.bool_]


def guess(data: Data, start: Array, level: float, run: Run) -> Guess | None:
    """None if the problem is small, sparse or tall, has no close box, or the method does not get close."""
    p, m, (low, high) = len(data.g_size), len(data.row_size), data.polytope.outer_box
    if p < _LEAST_RATIOS or p + m > len(start) or not np.isfinite(high - low).all() or data.has_generous_limits:
        return None
    if any(sparse.issparse(each.matrix) for each in (data.f, data.g, data.rows)):
        return None
    with np.errstate(all="ignore"):
        path = _Path(data, start, level)
        for _ in range(_ITERATIONS):
            run.tick()
            if not (error := path.step()) > _CLOSE:
                return path.guess() if error <= _CLOSE else None
    return None


class _Path:
    """In scaled units: matrix(level) @ v + constants(level) + slacks = 0, with 0 <= v <= width.

    `primal` holds v, width - v and the inequalities' slacks. `dual` holds their multipliers, and then
    the equalities'. The ratios' multipliers add up to 1.
    """

    def __init__(self, data: Data, start: Array, level: float):
        self._data, (self._low, high) = data, data.polytope.outer_box
        self._n, self._p = n, p = len(start), len(data.g_size)
        self._unit = float(np.median(data.f_size / data.g_size))
        self._sizes = np.concatenate([data.ratio_size(self._unit), data.row_size])
        self._f = np.vstack([data.f.matrix, data.rows.matrix]) * data.scale / self._sizes[:, None]
        self._g = data.g.matrix * data.scale * (self._unit / self._sizes[:p, None])
        self._f0 = np.concatenate([data.f(self._low), data.rows(self._low)]) / self._sizes
        self._g0 = data.g(self._low) * self._unit / self._sizes[:p]
        self._matrix, self._root = self._f.copy(), np.empty_like(self._f)
        width = np.maximum((high - self._low) / data.scale, 1e-6)
        v = (start - self._low) / data.scale
        # A start near the given one takes fewer steps than the box's centre does.
        inset = np.minimum(width / 2, 10 * max(v.sum(), 1.0) / n)
        v = np.clip(v, inset, width - inset)
        self._level, g = level / self._unit, self._g @ v + self._g0
        if (g > 0).all():
            self._level = min(self._level, float(((self._f[:p] @ v + self._f0[:p]) / g).max()))
        slacks = np.full(p + data.inequalities, 0.2 * max(v.sum(), 1.0))
        self._primal = np.concatenate([v, width - v, slacks])
        self._dual = np.append(slacks[0] / p / self._primal, np.zeros(len(self._sizes) - len(slacks)))

    def step(self) -> float:
        """Take a step. Returns a measure of the error that is left, in units of the ratios."""
        n, p, primal, matrix = self._n, self._p, self._primal, self._matrix
        k, q = len(primal), len(matrix)
        v, paired, u = primal[:n], self._dual[:k], self._dual[2 * n :]
        np.multiply(self._g, -self._level, out=matrix[:p])
        matrix[:p] += self._f[:p]
        g, slopes = self._g @ v + self._g0, u[:p] @ self._g
        missed = matrix @ v + self._f0
        missed[:p] -= self._level * self._g0
        costs = u @ matrix
        stiffness = paired / primal
        give = 1 / (stiffness[:n] + stiffness[n : 2 * n])
        # The normal equations, bordered by the level's column and the multipliers' sum.
        system, root = np.zeros((q + 1, q + 1)), np.multiply(matrix, np.sqrt(give), out=self._root)
        system[:q, :q] = root @ root.T
        system.flat[: (k - 2 * n) * (q + 2) : q + 2] += 1 / stiffness[2 * n :]
        system.flat[: q * (q + 2) : q + 2] *= 1 + 1e-13
        system[:q, q] = -(matrix @ (give * slopes))
        system[:p, q] += g
        system[q, :p] = 1.0
        factors, pivots, _ = lapack.dgetrf(system)
        missed[: k - 2 * n] += primal[2 * n :]

        def direction(aim: Array) -> tuple[Array, Array, float, float, float]:
            """Newton's step towards primal * dual = primal * aim, and how far it can go."""
            pull = aim[:n] - aim[n : 2 * n] - costs
            sides = np.append(missed + matrix @ (give * pull), 0.0)
            shift = (aim[2 * n :] - paired[2 * n :]) / stiffness[2 * n :]
            sides[: k - 2 * n] += shift
            solved = lapack.dgetrs(factors, pivots, sides)[0]
            du, rise = solved[:q], solved[q]
            dv = give * (pull - du @ matrix + rise * slopes)
            dx = np.concatenate([dv, -dv, shift - du[: k - 2 * n] / stiffness[2 * n :]])
            dz = np.append(aim - paired - stiffness * dx, du[k - 2 * n :])
            return dx, dz, rise, 1 / max(1.0, -(dx / primal).min()), 1 / max(1.0, -(dz[:k] / paired).min())

        gap = primal @ paired
        dx, dz, _, length, dual_length = direction(np.zeros(k))
        shrink = (primal + length * dx) @ (paired + dual_length * dz[:k]) / gap
        dx, dz, rise, length, dual_length = direction((shrink**3 * gap / k - dx * dz[:k]) / primal)
        length, dual_length = 0.95 * length, 0.95 * dual_length
        self._primal, self._dual, self._level = (
            primal + length * dx,
            self._dual + dual_length * dz,
            self._level + length * rise,
        )
        return float((self._primal @ self._dual[:k] + (1 - length) * np.abs(missed).max()) / abs(u[:p] @ g))

    def guess(self) -> Guess | None:
        data, n, q = self._data, self._n, len(self._sizes)
        freedom = self._primal / self._dual[: len(self._primal)]
        rows = np.append(freedom[2 * n :], np.zeros(2 * n + q - len(freedom)))
        freedom = np.concatenate([np.minimum(freedom[:n], freedom[n : 2 * n]), [np.inf], rows])
        basic = np.zeros(n + 1 + q, dtype=bool)
        basic[np.argpartition(-freedom, q)[:q]] = True
        x = self._low + data.scale * self._primal[:n]
        weights, nearest = data.g(x), np.where(x - data.lower <= data.upper - x, data.lower, data.upper)
        x = np.where(basic[:n] | np.isinf(nearest), x, nearest)
        found = Guess(self._level * self._unit, weights, x, self._dual[2 * n :] / self._sizes, basic)
        return found if (weights > 0).all() else None
