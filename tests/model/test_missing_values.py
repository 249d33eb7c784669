"""What lies under a mask, or stands for pandas' NA, is never taken for a number."""

import numpy as np
import pandas as pd
import pytest

from workbench import InputError, Problem, SumOfRatios, load_problem, minimize

MASKED = np.ma.array([1, 0], mask=[False, True])
GAPS = [MASKED, MASKED * 1.0, [1, np.ma.masked], pd.array([1, None], "Int64"), pd.Series([1, pd.NA]), [1.0, pd.NA]]
BOX, NAMED = [(0, 2)] * 2, {"a": (0, 2), "b": (0, 2)}
USES = {
    "parameter": lambda gap: Problem("w @ x", BOX, parameters={"w": gap}),
    "rows": lambda gap: Problem("sum(w @ x)", BOX, parameters={"w": [gap, gap]}),
    "column": lambda gap: Problem("d.w @ x", BOX, parameters={"d": {"w": gap}}),
    "entry": lambda gap: Problem("w @ x", NAMED, parameters={"w": dict(zip("ab", gap, strict=True))}),
    "override": lambda gap: load_problem({"n": 2, "parameters": {"w": [1, 1]}, "minimize": "w @ x"}, w=gap),
    "pair": lambda gap: Problem(np.sum, [gap[::-1], (0, 1)]),
    "start": lambda gap: Problem(np.sum, BOX, x0=gap),
    "minimize": lambda gap: minimize(np.sum, BOX, x0=gap, max_evals=3),
    "point": lambda gap: Problem(np.sum, BOX)(gap),
    "ratios": lambda gap: SumOfRatios([gap], 0, [[1, 1]], 1),
    "integrality": lambda gap: Problem(np.sum, BOX, integrality=gap),
}


@pytest.mark.filterwarnings("ignore:Warning. converting a masked")
@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("gap", GAPS)
def test_a_missing_value_is_refused(use, gap):
    with pytest.raises(InputError):
        USES[use](gap)


def test_a_mask_that_hides_nothing_changes_nothing():
    assert Problem("w @ x", np.ma.array(BOX), parameters={"w": np.ma.array([3, 4])})(np.ma.array([1, 2])) == 11
    with pytest.raises(InputError, match=r"w has NaN in entry 2.*masked"):
        USES["parameter"](MASKED)
