"""expected.json: our figures with their sampling error, and the comparison of a new run with them."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workbench import InputError
from workbench.ext import Option, brief, check_format, known_keys, located, read_document, write_file
from workbench_plugins.lab.reproduction import format_1
from workbench_plugins.lab.reproduction.claims import Cell, Claim
from workbench_plugins.lab.reproduction.document import Reproduction
from workbench_plugins.lab.reproduction.findings import Finding, Row
from workbench_plugins.lab.reproduction.measures import Measure, NotRunError
from workbench_plugins.lab.reproduction.movement import ROUNDING, Summary, chance_of_move

FORMAT = 2
# The chance that any of a paper's figures is said to have moved when none has.
FALSE_ALARM = 1e-3
_MODES = ("quick", "full")
_REMEDY = "delete the file and run with update=true"


@dataclass(frozen=True)
class Expected:
    """A summary for each measure of a claim that has values, by its name. Format 1 has no `figures`."""

    verdict: str
    figures: dict[str, Summary] | None


# By mode, and then by claim.
Expectations = dict[str, dict[str, Expected]]


def read_expected(paper: Reproduction) -> Expectations:
    path = paper.path and paper.path.with_name("expected.json")
    if not path or not path.exists():
        return {}
    with located(path):
        data = read_document(path)
        if isinstance(data, dict):
            check_format(data, FORMAT)
        if not isinstance(data, dict) or not all(isinstance(data.get(mode, {}), dict) for mode in _MODES):
            raise InputError(f"expected the claims under `quick` and `full`; {_REMEDY}")
        return {mode: {key: _entry(key, entry) for key, entry in data[mode].items()} for mode in _MODES if mode in data}


def _entry(label: str, data: Any) -> Expected:
    if isinstance(data, str):
        return Expected(data, None)
    with located(label):
        data = known_keys(data, ("verdict", "figures"))
        if not isinstance(data.get("verdict"), str) or not isinstance(data.get("figures"), dict):
            raise InputError(f"expected a verdict and figures, not {brief(data)}; {_REMEDY}")
        return Expected(data["verdict"], {name: _summary(each) for name, each in data["figures"].items()})


def _summary(data: Any) -> Summary:
    data = known_keys(data, ("mean", "error", "runs"))
    return Summary(
        Option("mean", float).checked(data.get("mean")),
        Option("error", float, ranges={"at_least": 0}).checked(data.get("error")),
        Option("runs", int, ranges={"at_least": 1}).checked(data.get("runs")),
    )


def expected_of(findings: list[Finding]) -> dict[str, Expected]:
    held = [each for each in findings if not each.claim.timed]
    return {_label(each.claim): Expected(each.ours.verdict, _figures(each)) for each in held}


def write_expected(paper: Reproduction, expectations: Expectations) -> None:
    """A line for each claim, so that a change can be reviewed."""
    if not paper.path:
        raise InputError(f"{paper.name} has no file beside which to keep its figures")
    blocks = [f'"format": {FORMAT}']
    for mode in sorted(expectations, key=_MODES.index):
        lines = [
            f"{json.dumps(label, ensure_ascii=False)}: {json.dumps(_as_data(entry), ensure_ascii=False)}"
            for label, entry in expectations[mode].items()
        ]
        blocks.append(f'"{mode}": {{\n' + ",\n".join(lines) + "\n}")
    write_file(paper.path.with_name("expected.json"), "{\n" + ",\n".join(blocks) + "\n}\n")


def _as_data(entry: Expected) -> Any:
    if entry.figures is None:
        return entry.verdict
    figures = {
        name: {"mean": float(f"{each.mean:.8g}"), "error": float(f"{each.error:.4g}"), "runs": each.runs}
        for name, each in entry.figures.items()
    }
    return {"verdict": entry.verdict, "figures": figures}


def compare(paper: str, findings: list[Finding], expected: dict[str, Expected]) -> tuple[list[Row], list[Row]]:
    """The claims whose figures have moved, and those whose verdict alone has."""
    level = FALSE_ALARM / max(1, sum(len(each.figures or ()) for each in expected.values()))
    changed, drifted = [], []
    for finding in findings:
        if finding.claim.timed:
            continue
        before = expected.get(_label(finding.claim))
        row = finding.row(paper) | {"expected": before and before.verdict}
        if change := _change(finding, before, level):
            changed.append(row | {"change": change})
        elif row["expected"] != row["verdict"]:
            drifted.append(row)
    return changed, drifted


def _change(finding: Finding, before: Expected | None, level: float) -> str | None:
    if before is None:
        return "nothing is stored for it"
    if before.figures is None:
        return f"it was `{before.verdict}`" if format_1.has_turned(finding, before.verdict) else None
    claim, figures = finding.claim, _figures(finding)
    for name, measure in _measures(claim):
        old, new = before.figures.get(name), figures.get(name)
        if old and new:
            if _has_moved(claim, old, new, level):
                return f"{name} moved from {_shown(old)} to {_shown(new)}"
        # It is by chance that some trial meets a condition, or none.
        elif (old or new) and measure.only == "1":
            return f"{name} is no longer measured" if old else f"nothing is stored for {name}"
    return None


def _has_moved(claim: Claim, old: Summary, new: Summary, level: float) -> bool:
    resolution = ROUNDING * max(abs(old.mean), abs(new.mean))
    if isinstance(claim, Cell) and claim.compared and claim.measure:
        if claim.rule.is_exact:
            # No sampling error excuses a move, but rounding may. So it is held to the standard, as a print is.
            stored = replace(claim.compared, value=old.mean)
            low, high = claim.rule.margin(stored, claim.origin)
            return not low <= new.mean <= high
        if claim.rule.kind != "share" and claim.measure.then == "value" and not claim.measure.over:
            resolution = max(resolution, claim.compared.rounding)
    return chance_of_move(old, new, resolution) < level


def _figures(finding: Finding) -> dict[str, Summary]:
    claim, measured = finding.claim, finding.ours.measured
    if isinstance(claim, Cell) and claim.rule.is_exact:
        summary = Summary.of(np.array([measured] if isinstance(measured, float) else []))
        return {name: summary for name, _ in _measures(claim) if summary}
    figures = {}
    for name, measure in _measures(claim):
        with suppress(NotRunError):
            if summary := Summary.of(measure.by_seed):
                figures[name] = summary
    return figures


def _measures(claim: Claim) -> Iterator[tuple[str, Measure]]:
    """What is held to the file, by name."""
    if isinstance(claim, Cell):
        if claim.compared and claim.measure:
            parts = [claim.measure] if claim.rule.is_exact else claim.measure.parts
            yield from ((f"{'1 / ' * depth}{part.value}", part) for depth, part in enumerate(parts))
        return
    for case, measures in claim.cases.items():
        parts = [part for measure in measures for part in measure.parts if part.points]
        yield from ((f"{case} figure {number}".strip(), part) for number, part in enumerate(parts, 1))


def _shown(summary: Summary) -> str:
    return f"{summary.mean:.6g}" + f" ± {summary.error:.2g}" * (summary.runs > 1)


def _label(claim: Claim) -> str:
    return " | ".join(str(part) for part in (claim.table, claim.row, claim.column) if part != "")
