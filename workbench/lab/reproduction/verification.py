"""Running reproductions: trials, verdicts, the comparison with the expected ones, report and tracking."""

import json
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from workbench.engine.registry import registry
from workbench.engine.result import plain
from workbench.lab.config.settings import Settings
from workbench.lab.records.folders import file_name, results_folder, write_file
from workbench.lab.records.trials import to_json
from workbench.lab.report.page import Section, page
from workbench.lab.report.scores import Scoring, scores
from workbench.lab.report.study_report import trial_rows
from workbench.lab.report.tables import as_csv, number
from workbench.lab.reproduction.claims import VERDICTS, as_row, is_drift
from workbench.lab.reproduction.document import FORMAT, Reproduction, read_reproduction
from workbench.lab.study.design import find_study, is_reproduction
from workbench.lab.study.gather import Progress, gather
from workbench.lab.tracking import entries, outbox
from workbench.lab.tracking.studies import track
from workbench.model.errors import InputError, located
from workbench.model.files.documents import check_format, read_document

# A child run takes MLflow a tenth of a second, and a grid can have thousands of points.
_MOST_CHILDREN = 50
Claims = list[dict[str, Any]]


@dataclass(frozen=True)
class Reproduced:
    """`failed` counts trials that raised.

    A claim whose verdict is not the `expected` one has `drifted` if sampling noise explains that, and else `changed`.
    """

    claims: Claims
    changed: Claims
    drifted: Claims
    failed: int
    report: Path
    run_ids: list[str] = field(default_factory=list)


def reproduce(
    spec: str, quick: bool, update: bool, settings: Settings, progress: Progress, show: Callable[[Reproduced], None]
) -> Reproduced:
    names = (
        [name for name in registry().names("study") if is_reproduction(find_study(name)[0])]
        if spec == "all"
        else [spec]
    )
    papers = [read_reproduction(name, quick) for name in names]
    expected = {paper.name: _read_expected(paper) for paper in papers}
    mode, start = "quick" if quick else "full", time.monotonic()
    series = {paper.name: [point.series for point in paper.points if point.series.seeds] for paper in papers}
    gather([each for own in series.values() for each in own], settings, progress)
    claims = {paper.name: [as_row(paper.name, claim, claim.judge()) for claim in paper.claims] for paper in papers}
    changed, drifted = list[dict[str, Any]](), list[dict[str, Any]]()
    for paper in papers:
        held = [(claim, row) for claim, row in zip(paper.claims, claims[paper.name], strict=True) if not claim.timed]
        if update:
            expected[paper.name][mode] = {_label(row): row["verdict"] for _, row in held}
            _write_expected(paper, expected[paper.name])
        for claim, row in held if mode in expected[paper.name] else ():
            before = expected[paper.name][mode].get(_label(row))
            if before != row["verdict"]:
                (drifted if is_drift(claim, row["verdict"], before) else changed).append(row | {"expected": before})
    everything = [row for own in claims.values() for row in own]
    folder = results_folder("reports", file_name(f"reproduce-{spec if spec == 'all' else papers[0].name}-{mode}"))
    write_file(folder / "claims.csv", as_csv(everything))
    failed = sum(trial.result.status == "error" for own in series.values() for each in own for trial in each.finished)
    report = write_file(folder / "report.html", _page(papers, claims, mode))
    result = Reproduced(everything, changed, drifted, failed, report)
    show(result)
    for paper in papers if settings.tracking == "mlflow" else ():
        own = claims[paper.name]
        parent = outbox.Entry(
            name=f"reproduce {paper.name}" + ", quick" * quick,
            status="FAILED" if any(row["paper"] == paper.name for row in changed) else "FINISHED",
            params={
                "paper": paper.name,
                "version": str(paper.version),
                "content_hash": paper.content_hash,
                "mode": mode,
            },
            metrics=entries.metrics(tally(own)),
            tags={},
            seconds=time.monotonic() - start,
            files={"report.html": _page([paper], claims, mode).encode(), "claims.json": to_json(plain(own)).encode()},
        )
        scored = scores(series[paper.name], Scoring())
        if scored:
            parent.files["trials.csv"] = as_csv(trial_rows(scored)).encode(errors="replace")
        children = scored if settings.trial_runs or len(scored) <= _MOST_CHILDREN else []
        run_id, _ = track(parent, "reproduction", children, settings)
        result.run_ids.extend([run_id] if run_id else [])
    return result


def tally(claims: Claims) -> dict[str, int]:
    counts = Counter(row["verdict"] for row in claims)
    return {verdict: counts[verdict] for verdict in VERDICTS}


def overview(claims: Claims) -> Claims:
    tables: dict[tuple[str, str], Claims] = {}
    for row in claims:
        tables.setdefault((row["paper"], row["table"]), []).append(row)
    return [{"paper": paper, "table": table, **tally(rows)} for (paper, table), rows in tables.items()]


def figure_text(value: Any) -> str:
    return number(value, 7) if isinstance(value, float) else value or "-"


def _label(row: dict[str, Any]) -> str:
    return " | ".join(filter(None, (row["table"], row["row"], row["column"])))


def _read_expected(paper: Reproduction) -> dict[str, Any]:
    path = paper.path and paper.path.with_name("expected.json")
    if not path or not path.exists():
        return {"format": FORMAT}
    with located(path):
        data = read_document(path)
        if not isinstance(data, dict) or not all(isinstance(data.get(mode, {}), dict) for mode in ("quick", "full")):
            raise InputError("expected the verdicts under `quick` and `full`; delete it and run with update=true")
        check_format(data, FORMAT)
    return data


def _write_expected(paper: Reproduction, data: dict[str, Any]) -> None:
    if not paper.path:
        raise InputError(f"{paper.name} has no file beside which to keep its verdicts")
    write_file(paper.path.with_name("expected.json"), json.dumps(data, indent=0, ensure_ascii=False) + "\n")


def _page(papers: list[Reproduction], claims: dict[str, Claims], mode: str) -> str:
    sections = [Section("Overview", rows=overview([row for paper in papers for row in claims[paper.name]]))]
    for paper in papers:
        rules = [{"rule": name, "kind": rule.kind, "why": rule.why} for name, rule in paper.rules.items()]
        sections.append(
            Section(paper.name, f"{paper.paper} Version {paper.version}, hash {paper.content_hash}.", rules)
        )
        tables: dict[str, Claims] = {}
        for claim, row in zip(paper.claims, claims[paper.name], strict=True):
            shown = {"row": claim.row, "column": claim.column, "printed": claim.printed}
            shown |= {"measured": figure_text(row["measured"]), "verdict": row["verdict"], "reason": row["reason"]}
            tables.setdefault(claim.table, []).append(shown)
        sections += [Section(f"{paper.name}: {table}", rows=rows) for table, rows in tables.items()]
    lead = "Each printed result beside ours." + " This is the quick run, with fewer seeds." * (mode == "quick")
    lead += f" Run on {time.strftime('%Y-%m-%d')}."
    return page("Reproductions" if len(papers) > 1 else f"Reproduction of {papers[0].name}", lead, sections)
