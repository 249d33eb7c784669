"""Quasi-Newton models, one for each kind of space. Each proposes feasible points and learns from steps."""

import math
from collections import deque
from typing import Self

import numpy as np
from scipy.linalg import blas, lapack

from workbench import Array, shortest_move
from workbench_plugins.solvers.auto.geometry.space import DENSE, Box, DensePolytope, Space


class Model:
    """The curvature is one number, Barzilai and Borwein's: this is the spectral projected gradient."""

    def __init__(self, space: Space, curvature: float):
        self.space, self.curvature = space, curvature

    def aim(self, u: Array, gradient: Array) -> None:
        """Prepare the trials from u."""
        self._u, self._direction = u, gradient / -self.curvature

    def trial(self, length: float) -> Array:
        """The feasible point that the model prefers when the gradient is `length` times as large."""
        return self.space.project(self._u + length * self._direction)

    def learn(self, step: Array, change: Array) -> None:
        bend = step.dot(change)
        self.curvature = bend / step.dot(step) if bend > 0 else self.curvature / 5
        self.curvature = max(self.curvature, 1e-100)

    def borrow(self, other: Self, factor: float) -> None:
        """Start from `factor` times what another model has learnt."""
        self.curvature = factor * other.curvature


class _Bfgs(Model):
    """A dense BFGS matrix, with Powell's damping where the function is not convex."""

    def __init__(self, space: Space, curvature: float):
        super().__init__(space, curvature)
        self._reset()

    def _reset(self) -> None:
        self.matrix, self.is_fresh = np.eye(self.space.dimension, order="F") * self.curvature, True

    def borrow(self, other: Self, factor: float) -> None:
        self.matrix, self.is_fresh = factor * other.matrix, other.is_fresh

    def learn(self, step: Array, change: Array) -> None:
        bend = step.dot(change)
        if self.is_fresh:
            super().learn(step, change)
            self._reset()
            self.is_fresh = bend <= 0
        expected = self.matrix.dot(step)
        expected_bend = step.dot(expected)
        if not 0 < expected_bend < math.inf:
            self._reset()
            return
        if bend < expected_bend:
            # BFGS is slow to correct a matrix that is too large, so all of it shrinks.
            shrink = max(bend / expected_bend, 0.4)
            self.matrix *= shrink
            expected, expected_bend = shrink * expected, shrink * expected_bend
        if bend < 0.1 * expected_bend:
            share = 0.9 * expected_bend / (expected_bend - bend)
            change, bend = share * change + (1 - share) * expected, 0.1 * expected_bend
        self.matrix = blas.dger(1 / bend, change, change, a=self.matrix, overwrite_a=True)
        self.matrix = blas.dger(-1 / expected_bend, expected, expected, a=self.matrix, overwrite_a=True)


class _BoxBfgs(_Bfgs):
    """Newton's step in the variables that no bound holds, projected on the box (Bertsekas, 1982)."""

    space: Box

    def aim(self, u: Array, gradient: Array) -> None:
        self._u, low, high = u, u <= self.space.lower, u >= self.space.upper
        if not np.count_nonzero(low | high):
            _, self._direction, failed = lapack.dposv(self.matrix, -gradient)
        else:
            held, failed = np.where(gradient > 0, low, high), 0
            while True:
                free, self._direction = (~held).nonzero()[0], np.zeros(len(u))
                if not len(free):
                    break
                _, self._direction[free], failed = lapack.dposv(
                    self.matrix.take(free, 0).take(free, 1), -gradient[free]
                )
                blocked = np.where(self._direction < 0, low, high) & (self._direction != 0)
                if failed or not np.count_nonzero(blocked):
                    break
                held |= blocked
        if failed:
            self._reset()
            super().aim(u, gradient)
        # From much further out, a line search would try the same corner again and again.
        if (excess := math.sqrt(self._direction.dot(self._direction) / len(u)) / 10) > 1:
            self._direction /= excess


class _PolytopeBfgs(_Bfgs):
    """Each trial solves a quadratic program, as a least-distance problem in the matrix's own metric."""

    space: DensePolytope

    def aim(self, u: Array, gradient: Array) -> None:
        # A nearly flat model would aim so far outside that the way back lost its digits.
        ridged = self.matrix.copy(order="F")
        ridged.flat[:: len(u) + 1] += 1e-5 * math.sqrt(gradient.dot(gradient))
        factor, failed = lapack.dpotrf(ridged, overwrite_a=True)
        if failed or factor.diagonal().min() < 1e-5 * factor.diagonal().max():
            self.curvature = max(self.curvature, 1e-5 * math.sqrt(gradient.dot(gradient)))
            self._reset()
            factor = np.sqrt(self.matrix)
        self._root = lapack.dtrtri(factor)[0]
        self._u, self._direction = u, -self._root.dot(gradient.dot(self._root))
        self._slack, self._rates = self.space.sides - self.space.rows.dot(u), self.space.rows.dot(self._direction)
        self._whole: Array | None = None

    def trial(self, length: float) -> Array:
        if length < 1 and self._whole is not None:
            return self._u + length * (self._whole - self._u)
        target, room = self._u + length * self._direction, self._slack - length * self._rates
        if room.min() < 0:
            rows = self.space.rows.dot(self._root)
            norms = np.sqrt(np.einsum("ij,ij->i", rows, rows))
            move, _ = shortest_move(rows / norms[:, None], room / norms)
            target = self.space.inside(target + self._root.dot(move))
        if length == 1:
            self._whole = target
        return target


class _LimitedBfgs(Model):
    """L-BFGS over the variables that no bound holds."""

    space: Box

    def __init__(self, space: Space, curvature: float):
        super().__init__(space, curvature)
        self._pairs: deque[tuple[Array, Array]] = deque(maxlen=8)

    def aim(self, u: Array, gradient: Array) -> None:
        free = np.where(gradient > 0, u > self.space.lower, u < self.space.upper)
        pairs = self._pairs if free.all() else [(step * free, change * free) for step, change in self._pairs]
        direction, used, curvature = -gradient * free, list[tuple[Array, Array, float, float]](), self.curvature
        for step, change in reversed(pairs):
            if (bend := step.dot(change)) > 0:
                curvature = curvature if used else change.dot(change) / bend
                weight = step.dot(direction) / bend
                direction -= weight * change
                used.append((step, change, bend, weight))
        direction /= curvature
        for step, change, bend, weight in reversed(used):
            direction += (weight - change.dot(direction) / bend) * step
        self._u, self._direction = u, direction

    def learn(self, step: Array, change: Array) -> None:
        super().learn(step, change)
        self._pairs.append((step, change))


def model_of(space: Space, curvature: float) -> Model:
    if isinstance(space, Box):
        return (_BoxBfgs if space.dimension <= DENSE else _LimitedBfgs)(space, curvature)
    return (_PolytopeBfgs if isinstance(space, DensePolytope) else Model)(space, curvature)
