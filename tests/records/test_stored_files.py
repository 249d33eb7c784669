from pathlib import Path

import pandas as pd
import pytest

import workbench
from support import write

FIT = 'variables: {a: [0, 9]}\nparameters: {data: d.csv}\nminimize: sum(abs(a * data["t (s)"] - data.y))'
DATA = "day,t (s),y,gaps\n2024-01-01,1,2,\n2024-01-02,2,4,1"


@pytest.mark.usefixtures("mlflow")
def test_a_run_on_tables_replays_without_them(cli):
    write("d.csv", DATA)
    problems = [
        workbench.load_problem(write("p.yaml", FIT)),
        workbench.load_problem("p.yaml", data=pd.read_csv("d.csv"), x0=pd.Series({"a": 1})),
        workbench.Problem("c @ x + c.b", {"a": (0, 1), "b": (0, 1)}, parameters={"c": {"b": 1, "a": -1}}),
    ]
    Path("d.csv").unlink()
    for problem in problems:
        run_id = workbench.solve(problem, "ihr", max_evals=20, track=True).run_id
        assert cli("replay", run_id).out.startswith("identical")


@pytest.mark.slow
def test_a_study_runs_again_when_the_numbers_or_their_names_change():
    write("p.yaml", FIT)
    spec = {"name": None, "methods": "ihr", "problems": "p.yaml", "seeds": 1, "max_evals": 20}
    saved = []
    for text in (
        DATA,
        "Title\n\n" + DATA.replace("2024", "2025"),
        DATA.replace(",4,", ",5,"),
        DATA.replace("t (s),y", "y,t (s)"),
    ):
        write("d.csv", text)
        assert workbench.study(spec, tracking="none", workers=1).report.parent.name.startswith("study-")
        saved.append(len(list(Path("workbench-results/trials").iterdir())))
    assert saved == [1, 1, 2, 3]
