"""Whether the largest ratio falls without end on an unbounded set."""

import numpy as np
from scipy import sparse

from workbench import Polytope, Run
from workbench_plugins.papers.dinkelbach.data import Data


def falls_without_end(data: Data, run: Run) -> bool:
    """One ray need not show it: max(-x / (y + 1), -y) falls only along curves such as x = y ** 2.

    So find a ray that keeps the denominators and lowers some numerators, raising none. Those ratios can
    be made as low as the others ever get, by going far enough along it. Drop them, and repeat.
    """
    f, g, rows = (
        sparse.csr_array(each.matrix * data.scale * (1 / size)[:, None])
        for each, size in ((data.f, data.f_size), (data.g, data.g_size), (data.rows, data.row_size))
    )
    n, m = len(data.scale), data.inequalities
    left = np.arange(f.shape[0])
    while k := len(left):
        run.tick()
        # The variables are the ray and each numerator's fall along it, counted up to 1.
        below = sparse.block_array([[f[left], sparse.eye_array(k)], [rows[:m], None]])
        kept = sparse.vstack([g[left], rows[m:]])
        cone = Polytope(
            np.append(np.where(np.isinf(data.lower), -np.inf, 0.0), np.zeros(k)),
            np.append(np.where(np.isinf(data.upper), np.inf, 0.0), np.ones(k)),
            below,
            np.zeros(k + m),
            sparse.hstack([kept, sparse.csr_array((kept.shape[0], k))]),
            np.zeros(kept.shape[0]),
        )
        falls = cone.oracle()(np.append(np.zeros(n), -np.ones(k)))[n:] > 0.5
        if not falls.any():
            return False
        left = left[~falls]
    return True
