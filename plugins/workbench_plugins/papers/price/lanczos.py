"""The Lanczos process, which models a Hessian from its products alone."""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from workbench import Array, SearchError


def ritz_pairs(product: Callable[[Array], Array], start: Array, steps: int, forcing: float) -> tuple[Array, Array]:
    """Curvatures, ascending, and their orthonormal directions as rows, in the Krylov space of `start`.

    Unless `forcing` is 0, it stops early once Newton's equation for the gradient `start` has that relative
    residual, or once two or more steps show negative curvature: that equation is then not worth solving.
    """
    basis, diagonal, beside = np.empty((steps, len(start))), list[float](), list[float]()
    basis[0] = start / math.sqrt(start.dot(start))
    residual, pivot, beta = 1.0, 1.0, 0.0
    for j in range(steps):
        known, image = basis[: j + 1], product(basis[j])
        parts = known.dot(image)
        alpha = parts.item(j)
        diagonal.append(alpha)
        if j + 1 == steps:
            break
        image -= parts.dot(known)
        # Twice, since one pass leaves rounding along the basis, which the next steps would magnify.
        image -= known.dot(image).dot(known)
        pivot = alpha - beta * beta / pivot or 1e-300
        size, beta = abs(alpha) + beta, math.sqrt(image.dot(image))
        residual *= beta / abs(pivot)
        if residual <= forcing or (forcing and j and pivot < 0) or beta <= 1e-12 * size:
            break
        beside.append(beta)
        np.divide(image, beta, out=basis[j + 1])
    if not beside:
        return np.array(diagonal), basis[:1]
    curvatures, mixtures, failed = lapack.dstev(diagonal, beside)
    if failed:
        raise SearchError("the Hessian's products are too large to decompose")
    return curvatures, mixtures.T.dot(basis[: len(diagonal)])
