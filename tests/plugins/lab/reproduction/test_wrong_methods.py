"""The shipped expectations see a wrong method. Each test runs a few rows of a quick reproduction."""

from dataclasses import replace

import pytest

from workbench.config.settings import Settings
from workbench_plugins.lab.reproduction.claims import Cell
from workbench_plugins.lab.reproduction.document import read_reproduction
from workbench_plugins.lab.reproduction.expectations import compare, read_expected
from workbench_plugins.lab.reproduction.findings import judge
from workbench_plugins.lab.study.gather import gather
from workbench_plugins.papers.bayesian_stopping.rules import BayesAbsolute
from workbench_plugins.papers.frank_wolfe.perturbed import Spfw
from workbench_plugins.papers.hit_and_run.improving import Ihr, Ihrls
from workbench_plugins.papers.price import method as price
from workbench_plugins.papers.price.population import Population


def changed_columns(name, table, row, first_seed=0):
    paper = read_reproduction(name, quick=True)
    cells = [each for each in paper.claims if isinstance(each, Cell) and (each.table, each.row) == (table, row)]
    series = {id(point.series): point.series for cell in cells for point in cell.measure.points}.values()
    for each in series:
        each.seeds = [first_seed + seed for seed in each.seeds]
    gather(list(series), Settings.of({}), None)
    changed, _ = compare(name, judge(replace(paper, claims=cells)), read_expected(paper)["quick"])
    return {claim["column"] for claim in changed}


SWAPS = {
    "IHR for IHRLS": (
        ("hit_and_run", "Table 1", "DMIHRLS, theta 60"),
        (Ihrls, "candidate", Ihr.candidate),
        "best value, average",
    ),
    "SPFW without noise": (
        ("frank_wolfe", "Table 2", "Problem 10"),
        (Spfw, "_along_equalities", lambda self, run, moves: 0 * moves),
        "SPFW f*",
    ),
    "PALO with omega = 1e9": (
        ("price", "Table 3", "GW m=50"),
        (price, "Population", lambda run, source, m, omega: Population(run, source, m, 1e9)),
        "PALO #local",
    ),
    "ten searches for rule (15)": (
        ("bayesian_stopping", "Table II", "Shekel 5"),
        (BayesAbsolute, "reason", lambda self, n, spread: "Enough" if n == 10 else None),
        "searches, c = 1.0",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(("place", "swap", "column"), SWAPS.values(), ids=SWAPS)
def test_other_seeds_move_nothing_and_a_wrong_method_does(monkeypatch, place, swap, column):
    assert changed_columns(*place, first_seed=1000) == set()
    monkeypatch.setattr(*swap)
    assert column in changed_columns(*place)
