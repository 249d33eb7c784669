"""A study's report: the page, and the tables and figures as files of their own."""

import hashlib
import time
from collections import Counter
from pathlib import Path
from typing import Any

from workbench.ext import results_folder, versions, write_file
from workbench_plugins.lab.report import tables
from workbench_plugins.lab.report.final_values import best_methods, head_to_head
from workbench_plugins.lab.report.page import Section, page
from workbench_plugins.lab.report.scores import Score, Scoring, paired_tests
from workbench_plugins.lab.report.series import Series
from workbench_plugins.lab.report.statistics import TIE
from workbench_plugins.lab.report.tables import file_name

BEST_FOUND = "* No optimum is known, so the best value that any trial found stands in for it."
_TRUE_VALUES = "A trial on a noisy or rounded problem is scored by the true value at the point that it returned. "
_TRIAL_COLUMNS = ("seed", "fun", "bound", "success", "status", "nfev", "njev", "nhev", "nit", "digest", "message")


def trial_rows(scored: list[Score]) -> list[dict[str, Any]]:
    return [
        {"problem": score.series.problem_label, "method": score.series.method_label}
        | {key: trial.result[key] for key in _TRIAL_COLUMNS}
        | {"seconds": trial.seconds, "evaluations_to_target": float(cost)}
        for score in scored
        for trial, cost in zip(score.trials, score.to_target[:, 0], strict=True)
    ]


def _problem_rows(scored: list[Score]) -> list[dict[str, Any]]:
    """A row for each problem and budget."""
    rows = [
        {
            "problem": score.series.problem_label,
            "sense": score.series.problem.sense,
            "variables": score.series.problem.n,
            "optimum": tables.number(score.reference, 10),
            "which is": f"the {score.reference_is}",
            "budget": _budget_text(score.series),
            "seeds": len(score.trials),
        }
        for score in scored
    ]
    return list({repr(row): row for row in rows}.values())


def _budget_text(series: Series) -> str:
    budget = series.budget
    given = {"max_evals": budget.max_evals, "max_seconds": budget.max_seconds, "target": series.target}
    limits = [f"{key}={value:.10g}" for key, value in given.items() if value is not None]
    others = [f"batch={budget.batch}"] * bool(budget.batch) + ["on_error=skip"] * (budget.on_error == "skip")
    return ", ".join((limits or ["none: each method stops by its own rule"]) + others)


def write_report(
    name: str, command: str, scored: list[Score], scoring: Scoring, skipped: list[dict[str, str]]
) -> list[Path]:
    """The files written, the page first. Another design gets another folder, so no report is overwritten."""
    from workbench_plugins.lab.report import figures
    from workbench_plugins.lab.report.drawing import rendered

    summary = [score.summary() for score in scored]
    trials = trial_rows(scored)
    drawn = {"convergence": figures.convergence(scored), "profiles": figures.profiles(scored)}
    readable, problems = tables.readable(summary), {row["problem"] for row in summary}
    starred = any(row["reference_is"] == "best found" for row in summary)
    failures = Counter((row["problem"], row["method"], row["message"]) for row in trials if not row["success"])
    tests = [row | {"p": f"{row['p']:.2g}", "p_holm": f"{row['p_holm']:.2g}"} for row in paired_tests(scored)]
    duels, best = head_to_head(scored), best_methods(scored)
    sections = [
        Section("Problems", rows=_problem_rows(scored)),
        Section("Methods", rows=tables.overall(summary) if len(problems) > 1 else ()),
        Section(
            "Head to head",
            "How often one method ends at a better value than the other, over their common problems and all pairs "
            f"of seeds. A tie, to {TIE:g} relative, counts half. The largest families have a column each, with their "
            "number of problems. A trial that a target ended counts as ending at the target.",
            tables.shares(duels),
        ),
        Section("Best method for each problem", "By the median final value, with any that tie.", tables.winners(best)),
        Section(
            "Results",
            "The interval is Wilson's. Evaluations and seconds to the target are expected values with restarts: "
            "all that the trials spent before reaching it, over the number that did. " + BEST_FOUND * starred,
            readable,
        ),
        Section(
            "Calibration",
            "The probability that the stopping rule stated, and how often its statement held: that of being within "
            "its own tolerance of the optimum, or that few starts lead to a better value.",
            tables.calibration(summary),
        ),
        Section(
            "Convergence",
            "The median error over seeds, with the quartiles as a band. The dotted line is the target, and errors "
            "are cut off at a thousandth of it."
            + f" The first {figures.MOST_PANELS} problems are shown."
            * (len(problems) > figures.MOST_PANELS),
            svg=rendered(drawn["convergence"], "svg"),
        ),
        Section(
            "Profiles",
            "Higher and further left is better. A skipped pair counts as not solved.",
            svg=rendered(drawn["profiles"], "svg"),
        ),
        Section(
            "Paired tests",
            "On each problem and seed, the method that reaches the target at less cost wins; if neither does, the "
            "nearer. Wins and losses are the first method's. p is from an exact sign test, and p_holm is corrected "
            "for the number of tests.",
            tests,
        ),
        Section(
            "Failed trials",
            rows=[{"problem": p, "method": m, "trials": n, "reason": why} for (p, m, why), n in failures.items()],
        ),
        Section("Skipped pairs", rows=skipped),
    ]
    has_target = any(score.series.target is not None for score in scored)
    is_distorted = any(score.series.problem.distortion for score in scored)
    lead = (
        f"{len(trials):,} trials. Solved means within {scoring.tolerance:g} × max(1, |optimum|) of the optimum"
        f"{', or at the target where one is set' * has_target}. An exact gradient is charged as "
        f"{scoring.gradient_cost} evaluations and a Hessian product as {scoring.hessp_cost}. "
        f"{_TRUE_VALUES * is_distorted}Workbench {versions()['workbench']}, on {time.strftime('%Y-%m-%d at %H:%M %Z')}."
    )
    files: dict[str, str | bytes] = {
        "report.html": page(name, lead, [section for section in sections if section.rows or section.svg], command),
        "summary.csv": tables.as_csv(summary),
        "trials.csv": tables.as_csv(trials),
        "summary.tex": tables.as_latex(readable),
        **{f"{key}.pdf": rendered(figure, "pdf") for key, figure in drawn.items()},
    }
    if duels:
        files["head_to_head.csv"] = tables.as_csv(duels)
        files["head_to_head.tex"] = tables.as_latex(tables.shares(duels))
        files["best_methods.csv"] = tables.as_csv([row | {"methods": "; ".join(row["methods"])} for row in best])
    identity = repr([scoring, *((row["problem"], row["method"], row["seed"], row["digest"]) for row in trials)])
    folder = results_folder("reports", f"{file_name(name)}-{hashlib.sha256(identity.encode()).hexdigest()[:8]}")
    return [write_file(folder / file, content) for file, content in files.items()]
