"""A mixed-integer linear program for a move, solved by HiGHS."""

from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from workbench import Array, SearchError
from workbench.ext import highs as silent_highs

# How far HiGHS may miss a row of size 1, or a whole number.
TOLERANCE = 1e-8
_OPTIONS = {
    "mip_feasibility_tolerance": TOLERANCE,
    # On programs this small, these cost several times the search itself.
    "mip_pool_soft_limit": 1,
    "mip_lp_age_limit": 2,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


class Rows(NamedTuple):
    """low <= matrix @ move <= high. If the `price` is finite, they may be missed at that cost, for rows of size 1."""

    matrix: Array
    low: Array
    high: Array
    price: float = np.inf


class Move(NamedTuple):
    """It lies within `least` and `most`, and costs cost @ move + distance_cost @ abs(move - target)."""

    is_integer: NDArray[np.bool_]
    least: Array
    most: Array
    cost: Array
    target: Array
    distance_cost: Array


class Found(NamedTuple):
    move: Array | None
    is_impossible: bool


def cheapest(move: Move, blocks: list[Rows], nodes: int, gap: float, presolve: bool = False) -> Found:
    """The limit is on nodes, and not on time, so that a seed fixes the run."""
    n = len(move.cost)
    highs = silent_highs(**_OPTIONS, mip_max_nodes=nodes, mip_rel_gap=gap, presolve="on" if presolve else "off")
    columns = np.arange(2 * n, dtype=np.int32)
    highs.addVars(2 * n, np.append(move.least, np.zeros(n)), np.append(move.most, np.full(n, np.inf)))
    highs.changeColsCost(2 * n, columns, np.append(move.cost, move.distance_cost))
    highs.changeColsIntegrality(n, columns[:n], move.is_integer.astype(np.uint8))
    pairs, starts = np.column_stack([columns[:n], columns[n:]]).ravel(), columns[::2].copy()
    for side in (1.0, -1.0):
        highs.addRows(n, np.full(n, -np.inf), side * move.target, 2 * n, starts, pairs, np.tile([side, -1.0], n))
    for block in blocks:
        _add(highs, block)
    if highs.run() == highspy.HighsStatus.kError:
        return Found(None, False)
    has_point = highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    is_impossible = highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    return Found(np.array(highs.getSolution().col_value[:n]) if has_point else None, is_impossible)


def _add(highs: highspy.Highs, block: Rows) -> None:
    first = highs.getNumRow()
    sizes = np.abs(block.matrix).max(axis=1, initial=0.0)
    kept = np.flatnonzero((sizes > 0) | (block.price == np.inf))
    sizes, count = np.where(sizes > 0, sizes, 1.0)[kept], len(kept)
    rows, columns = np.nonzero(block.matrix[kept])
    entries = block.matrix[kept][rows, columns] / sizes[rows]
    starts = np.searchsorted(rows, np.arange(count)).astype(np.int32)
    limits = block.low[kept] / sizes, block.high[kept] / sizes
    if (
        highs.addRows(count, *limits, len(rows), starts, columns.astype(np.int32), entries)
        == highspy.HighsStatus.kError
    ):
        raise SearchError("a mixed-integer program failed: HiGHS refuses its rows")
    places = np.arange(count, dtype=np.int32)
    for side in (1.0, -1.0) if block.price < np.inf else ():
        prices, endless = np.full(count, block.price), np.full(count, np.inf)
        highs.addCols(count, prices, np.zeros(count), endless, count, places, first + places, np.full(count, side))
