"""Our use of HiGHS beside the user's own, and across a fork."""

import sys

import pytest

from support import run

# Each way to solve a knapsack returns its least cost, which is -19: the items of weights 3, 4 and 4.
SCRIPT = """
import os, signal, sys, warnings
import highspy, numpy as np
from scipy import optimize

warnings.simplefilter("ignore")
COSTS, WEIGHTS = -np.array([5.0, 7, 7, 8, 9, 3]), np.array([3.0, 4, 4, 5, 7, 2.5])

def filled(solver):
    solver.setOptionValue("presolve", "off")
    columns = np.arange(6, dtype=np.int32)
    solver.addVars(6, np.zeros(6), np.ones(6))
    solver.changeColsCost(6, columns, COSTS)
    solver.changeColsIntegrality(6, columns, np.ones(6, dtype=np.uint8))
    solver.addRow(0, 11.4, 6, columns, WEIGHTS)
    assert solver.run() == highspy.HighsStatus.kOk
    return solver.getObjectiveValue()

def ours():
    from workbench.ext import highs
    return filled(highs())

def theirs():
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 3)
    return filled(solver)

def scipys():
    row, options = optimize.LinearConstraint(WEIGHTS, 0, 11.4), {"threads": 4, "presolve": False}
    return optimize.milp(COSTS, integrality=1, bounds=(0, 1), constraints=row, options=options).fun

for step in sys.argv[1:]:
    if step != "fork":
        assert round(globals()[step]()) == -19
    elif child := os.fork():
        sys.exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    else:
        signal.alarm(100)
os._exit(0)  # As a worker does: at an ordinary exit, HiGHS would stop its copied scheduler.
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "steps",
    ["ours theirs ours scipys theirs fork theirs scipys ours fork ours", "theirs scipys fork ours ours"],
    ids=["imported before the fork", "imported after it"],
)
def test_every_user_of_highs_gets_an_answer_in_any_order(steps):
    finished = run(sys.executable, "-c", SCRIPT, *steps.split())
    assert finished.status == 0, finished.err
