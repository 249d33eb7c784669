"""The referee's report: for each paper its conclusions, the plots, and its tables in their own shape."""

import math
import time
from collections import Counter
from pathlib import Path
from typing import Any

from workbench_plugins.lab.report.drawing import rendered
from workbench_plugins.lab.report.page import filled
from workbench_plugins.lab.reproduction import plots
from workbench_plugins.lab.reproduction.claims import Cell, Conclusion, Verdict
from workbench_plugins.lab.reproduction.document import Reproduction
from workbench_plugins.lab.reproduction.findings import Finding, headline, overview, sentences, verdict_counts
from workbench_plugins.lab.reproduction.rules import STANDARD, Rule

_MOST_DECIMALS = 10


class Chapter:
    """What the page shows of one paper. `notes` numbers its footnotes as they are met."""

    def __init__(self, paper: Reproduction, findings: list[Finding]):
        self.paper, self.findings, self.notes = paper, findings, dict[str, int]()
        self.rows = [each.row(paper.name) for each in findings]
        self.headline, self.overview = headline(paper, findings), overview(self.rows)
        self.counts = verdict_counts(self.rows)
        plot = plots.against_printed(findings)
        self.plot = rendered(plot, "png") if plot else None
        self.figures = {each.name: rendered(plots.redrawn(each, findings), "png") for each in paper.figures}
        self.conclusions = [self._conclusion(each) for each in findings if isinstance(each.claim, Conclusion)]
        self.tables = [self._table(name, columns) for name, columns in paper.columns.items()]
        self.rules = {name: _explained(rule) for name, rule in paper.rules.items()}

    def _marks(self, finding: Finding) -> list[int]:
        is_incomparable = finding.ours.verdict == "not comparable"
        texts = finding.ours.finding * is_incomparable, finding.claim.note, finding.uncounted
        return [self.notes.setdefault(sentences(text), len(self.notes) + 1) for text in texts if text]

    def _conclusion(self, finding: Finding) -> dict[str, Any]:
        return {
            "claim": finding.claim.row,
            "marks": self._marks(finding),
            "verdict": finding.ours.verdict,
            "control": finding.control or ("cannot tell" if finding.baseline else ""),
            "figures": finding.ours.measured or "",
            "finding": sentences(finding.ours.finding),
        }

    def _table(self, name: str, columns: list[str]) -> dict[str, Any]:
        rows: dict[str, dict[str, Any]] = {}
        for each in self.findings:
            if isinstance(each.claim, Cell) and each.claim.table == name:
                rows.setdefault(each.claim.row, {})[each.claim.column] = _cell(each) | {"marks": self._marks(each)}
        by_column = {key: _hoisted([row[key] for row in rows.values() if key in row]) for key in columns}
        by_row = {key: _hoisted(list(row.values())) for key, row in rows.items()}
        shown = {key: row for key, row in rows.items() if any(cell["ours"] for cell in row.values())}
        return {"name": name, "columns": by_column, "rows": shown, "row_marks": by_row, "more": len(rows) - len(shown)}


def report(chapters: list[Chapter], quick: bool) -> str:
    title = "Reproductions" if len(chapters) > 1 else f"Reproduction of {chapters[0].paper.name}"
    lead = f"Each printed result beside ours, on {time.strftime('%Y-%m-%d')}."
    lead += " This is the quick run: with fewer seeds, more is inconclusive." * quick
    return filled(Path(__file__).with_name("report.html"), title=title, lead=lead, chapters=chapters, standard=STANDARD)


def _hoisted(cells: list[dict[str, Any]]) -> list[int]:
    """Takes from the cells the footnotes that all of them have, for their heading."""
    counts = Counter(mark for cell in cells for mark in set(cell["marks"]))
    common = sorted(mark for mark, count in counts.items() if count == len(cells) > 1)
    for cell in cells:
        cell["marks"] = [mark for mark in cell["marks"] if mark not in common]
    return common


def _cell(finding: Finding) -> dict[str, Any]:
    printed, ours, baseline = finding.claim.printed, finding.ours, finding.baseline
    control = f"the baseline gives {_like(printed, baseline) or 'no figure'}: {baseline.verdict}" if baseline else ""
    return {
        "printed": printed,
        "ours": _like(printed, ours),
        "classes": ours.verdict.replace(" ", "-") + " apart" * finding.tells_apart + " again" * bool(finding.uncounted),
        "details": sentences(ours.verdict, ours.finding * (ours.verdict != "not comparable"), control),
    }


def _like(printed: str, verdict: Verdict) -> str:
    """Our figure to the print's decimals, and to at least two or three digits."""
    value = verdict.measured
    if not isinstance(value, float):
        return ""
    if not math.isfinite(value) or "e" in printed.lower() or 0 < abs(value) < 1e-3 or abs(value) >= 1e9:
        return f"{value:.2g}"
    decimals = min(len(printed.partition(".")[2]), _MOST_DECIMALS)
    if value != round(value):
        decimals = max(decimals, (2 if abs(value) >= 10 else 1) - math.floor(math.log10(abs(value))))
    return f"{value + 0.0:.{decimals}f}"


def _explained(rule: Rule) -> str:
    is_wider = (rule.band or rule.absolute or rule.share or rule.factor) and rule.kind != "none"
    return sentences(rule.why, "its allowances apply only as far as the standard does" if is_wider else "")
