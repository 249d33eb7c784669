from pathlib import Path

import numpy as np
import pytest

from support import logged_runs, write
from workbench.lab.reproduction.rules import Printed, Rule
from workbench_plugins.hit_and_run.improving import Ihrls

PAPER = """
paper: A test paper.
version: 3
studies:
  small:
    grid: {budget: [5, 200]}
    method: ihrls
    problem: sor_ex1
    max_evals: $budget
    seeds: 4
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


SCATTERED = """
paper: A test paper.
version: 1
studies:
  small: {method: ihr, problem: sor_ex1, max_evals: 20, seeds: 10}
rules:
  near: {kind: factor, factor: 1.01, why: A narrow rule.}
tables:
  Table 1:
    columns:
      value: {study: small, value: fun, rule: near}
    rows:
      short: {printed: ["PRINTED"]}
"""


@pytest.mark.parametrize(("factor", "status", "key"), [(1.02, 0, "drifted"), (3, 1, "changed")])
def test_a_moved_verdict_fails_only_beyond_sampling_noise(cli, factor, status, key):
    def reproduce(printed, *options):
        path = write("mine/reproduction.yaml", SCATTERED.replace("PRINTED", f"{printed:.6f}"))
        return cli("reproduce", path, "tracking=none", "format=json", *options)

    ours = reproduce(1).json["claims"][0]["measured"]
    assert verdicts(reproduce(ours, "update=true")) == ["reproduced"]
    done = reproduce(factor * ours)
    assert (done.status, verdicts(done), len(done.json[key])) == (status, ["differs"], 1)


def test_breaking_a_method_turns_verdicts_to_differs(cli, monkeypatch):
    monkeypatch.setattr(Ihrls, "candidate", lambda self, run, x, value, direction: (x, value))
    monkeypatch.setattr("workbench.lab.reproduction.grids.read_seeds", lambda seeds: [0, 1])
    done = cli("reproduce", "hit_and_run", "quick=true", "tracking=none", "format=json")
    broken = [
        claim for claim in done.json["changed"] if claim["column"] == "improving, average" and "DMIHRLS" in claim["row"]
    ]
    assert done.status == 1
    assert [(claim["expected"], claim["verdict"]) for claim in broken[:4]] == [("reproduced", "differs")] * 4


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


@pytest.mark.parametrize(("kind", "statistic"), [("mean", "mean"), ("extreme", "max"), ("extreme", "min")])
def test_a_rule_passes_the_same_distribution_and_fails_a_shifted_one(kind, statistic):
    rng, rule, figure = np.random.default_rng(0), Rule(kind, "", runs=100), getattr(np, statistic)

    def objections(shift):
        pairs = rng.normal(size=(300, 2, 100))
        return sum(
            bool(rule.objection(Printed(figure(theirs) + shift, 0), figure(ours), ours, statistic))
            for theirs, ours in pairs
        )

    assert objections(0) <= 4
    assert objections(1 if kind == "mean" else 6) >= 290


def test_shares_rounding_and_factors_by_hand():
    ours = np.array([1.0] * 27 + [0.0] * 3)
    assert [bool(Rule("share", "", runs=10, out_of=10).objection(Printed(k, 0), 0.9, ours, "")) for k in (7, 3)] == [
        False,
        True,
    ]
    assert [bool(Rule("rounding", "").objection(Printed.read("5.9e-4"), x, ours, "")) for x in (5.94e-4, 5.96e-4)] == [
        False,
        True,
    ]
    assert [bool(Rule("factor", "", factor=2).objection(Printed(10, 0), x, ours, "")) for x in (5, 21, -10)] == [
        False,
        True,
        True,
    ]
