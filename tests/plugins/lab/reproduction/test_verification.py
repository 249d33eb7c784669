import json
import re
from pathlib import Path

import pytest

from support import logged_runs, write

PAPER = """
paper: A test paper.
version: 3
studies:
  small:
    grid: {budget: [5, 200]}
    method: ihrls
    problem: sor_ex1
    max_evals: $budget
    seeds: 12
    quick: {seeds: 2, where: {budget: 200}}
rules:
  digits: {kind: rounding, why: It is printed to four places.}
  machine: {kind: none, why: Another machine.}
tables:
  Table 1:
    columns:
      best: {study: small, value: fun, rule: digits}
      time: {study: small, value: seconds, rule: machine}
    rows:
      long: {where: {budget: 200}, printed: ["2.4714", "3"]}
      short: {where: {budget: 5}, printed: ["2.4714", null]}
conclusions:
  - claim: More is better
    rising: [{study: small, value: fun, where: {budget: 5}}, {study: small, value: fun, where: {budget: 200}}]
"""


def verdicts(done):
    return [claim["verdict"] for claim in done.json["claims"]]


@pytest.mark.slow
def test_each_cell_gets_one_verdict_and_the_version_is_logged(cli, mlflow):
    path = write("mine/reproduction.yaml", PAPER)
    done = cli("reproduce", path, "format=json")
    assert (done.status, verdicts(done)) == (0, ["reproduced", "not comparable", "differs", "reproduced"])
    assert all(claim["reason"] for claim in done.json["claims"] if claim["verdict"] != "reproduced")
    assert "Another machine" in Path(done.json["report"]).read_text()
    [parent] = [run.data.params for run in logged_runs(mlflow) if run.data.tags["workbench.kind"] == "reproduction"]
    assert (parent["paper"], parent["version"], len(parent["content_hash"])) == ("mine", "3", 16)
    quick = cli("reproduce", path, "quick=true", "format=json", "tracking=none")
    assert verdicts(quick) == ["reproduced", "not comparable", "not run", "not run"]


CONTROLLED = """
paper: A test paper.
version: 1
baseline: a <short> walk
studies:
  walks:
    grid: {steps: [20, 40]}
    method: {name: ihr, stopping: {name: iterations, iterations: $steps}}
    problem: sor_ex1
    seeds: 20
    control: {where: {steps: 40}, method: {name: ihr, stopping: {name: iterations, iterations: 20}}}
rules:
  average: {kind: mean, runs: 10, why: Ten runs.}
  one: {kind: mean, runs: 1, why: One run.}
tables:
  Table 1:
    columns:
      steps: {study: walks, value: nit, rule: average, note: "A note on <b>steps</b>"}
      calls: {study: walks, value: nfev, rule: average, derived: It is the steps plus one}
      value: {study: walks, value: fun, rule: average}
    rows:
      short: {where: {steps: 20}, printed: ["20", "21", "2.3"]}
      long: {where: {steps: 40}, printed: ["44", "45", "2.3"]}
  Table 2:
    columns:
      steps: {study: walks, value: nit, rule: average}
      gains: {study: walks, value: improvements, statistic: median, rule: one}
    rows:
      long: {where: {steps: 40}, printed: ["44", "9.0"]}
figures:
  Figure 1: {table: Table 1, x: steps, y: $value$, lines: {walk: {column: value}}}
conclusions:
  - claim: More is better
    rising: [{study: walks, value: fun, where: {steps: 20}}, {study: walks, value: fun, where: {steps: 40}}]
  - claim: A walk's value beats its improvements
    rising: [{study: walks, value: improvements, where: {steps: 20}}, {study: walks, value: fun, where: {steps: 20}}]
"""


@pytest.fixture
def reproduce(cli):
    def run(text, *options):
        return cli("reproduce", write("mine/reproduction.yaml", text), "tracking=none", "format=json", *options)

    return run


@pytest.mark.slow
def test_claims_have_their_distance_and_control_and_count_once(reproduce):
    done = reproduce(CONTROLLED)
    claims = {(claim["table"], claim["row"], claim["column"]): claim for claim in done.json["claims"]}
    steps = claims["Table 1", "long", "steps"]
    assert (steps["verdict"], steps["distance"], steps["control"]) == ("reproduced", pytest.approx(4 / 44), "fails")
    assert claims["Table 1", "long", "value"]["control"] == "passes"
    assert claims["Table 1", "short", "steps"]["control"] is None
    assert claims["Table 2", "long", "gains"]["verdict"] == "inconclusive"
    assert claims["Conclusions", "More is better", ""]["control"] == "fails"
    wrong = claims["Conclusions", "A walk's value beats its improvements", ""]
    assert (wrong["verdict"], wrong["distance"] > 0.5) == ("differs", True)
    assert [key for key, claim in claims.items() if not claim["counted"]] == [
        ("Table 1", "short", "calls"),
        ("Table 1", "long", "calls"),
        ("Table 2", "long", "steps"),
    ]
    assert "Of 3 cells on the paper's contribution, 2 are reproduced, and 1 of those" in done.json["headlines"]["mine"]


@pytest.mark.slow
def test_the_report_leads_with_conclusions_keeps_the_tables_shape_and_says_a_note_once(reproduce):
    report = Path(reproduce(CONTROLLED).json["report"])
    page = report.read_text()
    places = [page.index(f"<h3>{name}</h3>") for name in ("Conclusions", "Ours against printed", "Figure 1", "Table 1")]
    assert places == sorted(places)
    rows = re.findall(r"<tr>.*</tr>", page.split("<h3>Table 1</h3>")[1].split("</table>")[0])
    assert [row.count('class="ours') for row in rows] == [0, 3, 3]
    assert (page.count("A note on &lt;b&gt;steps"), "<b>steps" in page, "<short>" in page) == (1, False, False)
    assert report.with_name("mine.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_only_a_figure_that_moves_beyond_chance_fails(reproduce):
    reproduce(CONTROLLED, "update=true")
    other_seeds = reproduce(CONTROLLED.replace("seeds: 20", f"seeds: {list(range(100, 120))}"))
    assert (other_seeds.status, other_seeds.json["changed"]) == (0, [])
    other_print = reproduce(CONTROLLED.replace('"21", "2.3"', '"21", "9.3"'))
    assert (other_print.status, [claim["expected"] for claim in other_print.json["drifted"]]) == (0, ["reproduced"])
    # Every verdict on these cells stays as it was, and yet their figures have moved.
    longer = reproduce(CONTROLLED.replace("iterations: $steps", "iterations: 42"))
    moved = [claim for claim in longer.json["changed"] if claim["row"] == "long" and claim["column"] == "steps"]
    assert (longer.status, {(claim["expected"], claim["verdict"]) for claim in moved}) == (1, {("reproduced",) * 2})
    assert moved[0]["change"].startswith("nit moved from 40")


@pytest.mark.slow
def test_an_exact_figure_may_not_move_at_all(reproduce):
    reproduce(PAPER, "update=true")
    assert reproduce(PAPER).status == 0
    done = reproduce(PAPER.replace("method: ihrls", "method: ihr"))
    assert (done.status, done.json["changed"][0]["row"]) == (1, "long")


RELEASED = """
format: 1
paper: A file of the first release.
version: 1
studies:
  walks: {method: {name: ihr, stopping: {name: iterations, iterations: 20}}, problem: sor_ex1, seeds: 20}
rules:
  wide: {kind: mean, runs: 10, band: 0.6, why: A wide band.}
  ratio: {kind: factor, factor: 10, absolute: 1.0e-12, why: A wide factor.}
  at_most: {kind: reaches, share: 0.5, why: One-sided.}
tables:
  Table 1:
    columns:
      a: {study: walks, value: nit, rule: wide}
      b: {study: walks, value: nit, rule: ratio}
      c: {study: walks, value: nit, rule: at_most}
      d: {study: walks, value: nit, rule: wide}
    rows:
      walk: {printed: ["40", "150", "111", "21"]}
"""


@pytest.mark.slow
def test_released_files_open_and_their_wide_rules_pass_nothing_far(reproduce):
    stored = {f"Table 1 | walk | {column}": "reproduced" for column in "abcd"}
    path = write("mine/expected.json", json.dumps({"format": 1, "quick": stored, "full": stored}))
    done = reproduce(RELEASED)
    assert (done.status, verdicts(done), len(done.json["drifted"])) == (0, ["differs"] * 3 + ["reproduced"], 3)
    broken = reproduce(RELEASED.replace("iterations: 20", "iterations: 200"))
    assert (broken.status, [claim["column"] for claim in broken.json["changed"]]) == (1, ["a", "c", "d"])
    reproduce(RELEASED, "update=true")
    data = json.loads(path.read_text())
    assert (data["format"], data["quick"]) == (2, stored)
    assert data["full"]["Table 1 | walk | a"]["figures"] == {"nit": {"mean": 20, "error": 0, "runs": 20}}
    assert reproduce(RELEASED, "quick=true").status == 0


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"format": 3}, "upgrade"),
        ([], "update=true"),
        ({"full": {"a": {"verdict": "differs"}}}, "update=true"),
        ({"full": {"a": {"verdict": "differs", "figures": {"nit": {"mean": 1, "error": 0, "runs": 0}}}}}, "runs"),
    ],
)
def test_malformed_expectations_are_refused_before_anything_runs(reproduce, content, cause):
    write("mine/expected.json", json.dumps(content))
    done = reproduce(PAPER)
    assert (done.status, cause in done.err, Path("workbench-results").exists()) == (2, True, False), done.err


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("{where: {steps: 40}, method", "{where: {steps: 50}, method", "control: no combination"),
        ("{steps: 40}, method: {name: ihr,", "{steps: 40}, method: {name: irh,", "unknown method"),
        ("table: Table 1", "table: Table 9", "unknown table"),
        ("column: value", "column: values", "Did you mean 'value'"),
        ("x: steps", "x: step", "no grid variable"),
    ],
)
def test_a_malformed_control_or_figure_is_refused(reproduce, old, new, cause):
    done = reproduce(CONTROLLED.replace(old, new))
    assert (done.status, cause in done.err) == (2, True), done.err


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("rule: digits", "rule: digit", "Did you mean 'digits'"),
        ("method: ihrls", "method: ihrsl", "unknown method"),
        ("$budget", "$budge", "unknown grid variable"),
        ('"3"]', '"3", "4"]', "there are 2 columns"),
        ('["2.4714", null]', "[2.4714, null]", "in quotes"),
        ('["2.4714", null]', '["2,47", null]', "not a number"),
        ("{where: {budget: 5}", "{where: {budget: 6}", "no combination"),
        ("value: seconds", "value: seconds +", "expected a number"),
        (", why: Another machine.", "", "why is missing"),
        ("kind: rounding", "kind: mean", "needs `runs`"),
        ("version: 3", "", "version must be"),
    ],
)
def test_a_malformed_reproduction_is_refused_before_anything_runs(cli, old, new, cause):
    done = cli("reproduce", write("r.yaml", PAPER.replace(old, new)))
    assert (done.status, cause in done.err, Path("workbench-results").exists()) == (2, True, False), done.err
