"""What a reproduction found: each claim's verdict beside its control's, and the counts."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from workbench_plugins.lab.reproduction.claims import VERDICTS, Cell, Claim, Conclusion, Verdict
from workbench_plugins.lab.reproduction.document import Reproduction

Row = dict[str, Any]


@dataclass(frozen=True)
class Finding:
    """`baseline` is the verdict with the baseline in the place of the contribution, if the claim concerns that.

    `uncounted` says why the claim is no result of its own, if it is none.
    """

    claim: Claim
    ours: Verdict
    baseline: Verdict | None
    uncounted: str

    @property
    def control(self) -> str | None:
        return {"differs": "fails", "reproduced": "passes"}.get(self.baseline.verdict) if self.baseline else None

    @property
    def tells_apart(self) -> bool:
        return self.ours.verdict == "reproduced" and self.control == "fails"

    def row(self, paper: str) -> Row:
        claim, ours = self.claim, self.ours
        try:
            printed: Any = float(claim.printed)
        except ValueError:
            printed = claim.printed
        return {
            "paper": paper,
            "table": claim.table,
            "row": claim.row,
            "column": claim.column,
            "printed": printed,
            "measured": ours.measured,
            "verdict": ours.verdict,
            "distance": ours.distance,
            "control": self.control,
            "counted": not self.uncounted,
            "reason": sentences(ours.finding, claim.note, self.uncounted),
        }


def judge(paper: Reproduction) -> list[Finding]:
    findings, first_cells = [], dict[Hashable, Cell]()
    for claim in paper.claims:
        uncounted = ""
        if isinstance(claim, Cell):
            uncounted = claim.derived
            if claim.measure and claim.compared and not uncounted:
                first = first_cells.setdefault((claim.measure.identity, claim.compared.value), claim)
                uncounted = "" if first is claim else f"it repeats a cell of {first.table}"
        controlled = claim.controlled()
        findings.append(Finding(claim, claim.judge(), controlled.judge() if controlled else None, uncounted))
    return findings


def verdict_counts(rows: list[Row]) -> dict[str, int]:
    """Each result once. Cells that repeat another, or follow from others, are `not counted`."""
    counts = Counter(row["verdict"] if row["counted"] else "not counted" for row in rows)
    return {key: counts[key] for key in (*VERDICTS, "not counted")}


def overview(rows: list[Row]) -> list[Row]:
    tables: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        tables.setdefault((row["paper"], row["table"]), []).append(row)
    return [{"paper": paper, "table": table, **verdict_counts(own)} for (paper, table), own in tables.items()]


def headline(paper: Reproduction, findings: list[Finding]) -> str:
    """The conclusions, and the cells that tell the contribution from the baseline."""
    judged = [each for each in findings if not each.uncounted and each.ours.verdict != "not run"]
    conclusions = Counter(each.ours.verdict for each in judged if isinstance(each.claim, Conclusion))
    cells = [each for each in judged if isinstance(each.claim, Cell) and each.baseline]
    parts = []
    if conclusions:
        words = {key: key if count == 1 else key.removesuffix("s") for key, count in conclusions.items()}
        parts.append(
            "conclusions: " + ", ".join(f"{conclusions[key]} {words[key]}" for key in VERDICTS if key in words)
        )
    if cells:
        reproduced = sum(each.ours.verdict == "reproduced" for each in cells)
        parts.append(
            f"of {len(cells)} cells on the paper's contribution, {reproduced} are reproduced, and "
            f"{sum(each.tells_apart for each in cells)} of those fail with {paper.baseline}"
        )
    else:
        parts.append("no cell has a control")
    return sentences(*parts)


def sentences(*texts: str) -> str:
    return " ".join(text[0].upper() + text[1:].rstrip(". \n") + "." for text in texts if text)
