"""A fit from the command line: its screen, its plot, its record and its replay."""

import re
from pathlib import Path

import pytest

from support import write

pytestmark = pytest.mark.usefixtures("mlflow")
CSV = "day,cost ($ or $US),note\n0,5.1,a\n1,2.9,\n2,1.9,b\n3,1.1,\n5,0.4,\n"
VARIABLES = "variables: {a: [0, 4], tau: [0, null], idle: [0, 1], one: [1, 1]}\n"


@pytest.mark.slow
def test_a_fit_is_shown_drawn_and_replayed(cli):
    write("d.csv", CSV)
    formula = 'sum((one*a*exp(-data.day/tau) - data["cost ($ or $US)"])^2)'
    write("fit.yaml", f"parameters: {{data: d.csv}}\n{VARIABLES}minimize: {formula}\n")
    done = cli("problem=fit.yaml", "plot=true", "seed=0")
    assert (done.status, done.err) == (0, "")
    assert re.search(r"a    = 4 +\+/- 0\.\d+  \(on a bound\)\n +tau  = 2\.\d+ +\+/- 0\.\d+\n", done.out)
    assert re.search(r"idle = .* \+/- inf .*not determined\)\n +one  = 1 +fixed", done.out)
    assert Path(re.search(r"plot +(.*)", done.out)[1]).read_bytes().startswith(b"\x89PNG")
    assert cli("replay", re.search(r"run +(\w+) in", done.out)[1]).out.startswith("identical")
    assert cli("problem=fit.yaml", "tracking=none", "format=json").json["stderr"][2:] == [None, 0]


def test_residuals_in_python_are_drawn_too(cli):
    write("model.py", "import workbench\nfit = workbench.SumOfSquares(lambda p: [p[0] - 1, p[0] - 2, p[0] - 6])\n")
    write("fit.yaml", "variables: {mean: [0, 9]}\nminimize: {python: 'model.py:fit'}\n")
    done = cli("problem=fit.yaml", "allow_code=true", "plot=true", "tracking=none")
    assert "mean = 3  +/- 1.53" in done.out
    assert Path(re.search(r"plot +(.*)", done.out)[1]).exists()
