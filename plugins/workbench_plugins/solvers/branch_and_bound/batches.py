"""Linear algebra on arrays whose first axis runs over a batch of nodes."""

import numpy as np

from workbench import Array

# A dense factorisation of a higher order would keep the clock and Ctrl-C waiting.
LARGEST_ORDER = 1200


def dot(left: Array, right: Array) -> Array:
    return np.einsum("bj,bj->b", left, right)


def times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[:, :, None])[:, :, 0]


def transposed_times(matrices: Array, vectors: Array) -> Array:
    return (vectors[:, None] @ matrices)[:, 0]


def solved(matrices: Array, vectors: Array) -> Array:
    return np.asarray(np.linalg.solve(matrices, vectors[:, :, None])[:, :, 0], dtype=float)


def step_length(positive: Array, move: Array, share: float) -> Array:
    """A column of steps of at most 1, which go at most this share of the way to where an entry reaches 0."""
    return share / np.maximum(-(move / positive).min(axis=1, keepdims=True), share)
