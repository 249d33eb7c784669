"""Rows as text, CSV and LaTeX. In each, a user's names stay text."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

Rows = Sequence[Mapping[str, Any]]

_MOST_FAMILIES = 6
_LATEX = {sign: "\\" + sign for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "\n": " ",
}


def number(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return "-" if math.isnan(value) else "never"
    return f"{value:,.0f}" if digits <= 3 and 100 <= abs(value) < 1e7 else f"{value:.{digits}g}"


def readable(summary: Rows) -> list[dict[str, str]]:
    """The summary's main columns, worded for people."""
    return [
        {
            "problem": row["problem"] + (" *" if row["reference_is"] == "best found" else ""),
            "method": row["method"],
            "solved": f"{row['solved']}/{row['trials']}" + (f", {row['failed']} failed" if row["failed"] else ""),
            "95% interval": f"{100 * row['success_low']:.0f}-{100 * row['success_high']:.0f}%",
            "median value": number(row["median"], 7),
            "evals to target": number(row["expected_evaluations"]),
            "seconds to target": number(row["expected_seconds"], 2),
        }
        for row in summary
    ]


def overall(summary: Rows) -> list[dict[str, str]]:
    """A row for each method, over all its problems, the most successful first."""
    groups = _by_method(summary)
    totals = {name: [sum(row[key] for row in rows) for key in ("solved", "trials")] for name, rows in groups.items()}
    return [
        {
            "method": name,
            "problems": str(len(groups[name])),
            "solved": f"{solved}/{trials}",
            "rate": f"{solved / trials:.0%}",
        }
        for name, (solved, trials) in sorted(totals.items(), key=lambda item: -item[1][0])
    ]


def calibration(summary: Rows) -> list[dict[str, str]]:
    """For each method whose rule states a probability: that beside the measured, over its problems."""
    table = []
    for name, rows in _by_method([row for row in summary if math.isfinite(row["stated_probability"])]).items():
        stated, measured = (fmean(row[f"{key}_probability"] for row in rows) for key in ("stated", "measured"))
        worst = min(rows, key=lambda row: row["measured_probability"])
        least = f"{worst['measured_probability']:.0%} on {worst['problem']}"
        table.append({"method": name, "stated": f"{stated:.1%}", "measured": f"{measured:.1%}", "least": least})
    return table


def shares(head_to_head: Rows) -> list[dict[str, str]]:
    """A row for each two methods, with a column for all problems and, if there are several, the largest families."""
    sizes = Counter[str]()
    pairs: dict[tuple[str, str], dict[str | None, str]] = {}
    for row in head_to_head:
        pairs.setdefault((row["first"], row["second"]), {})[row["family"]] = f"{row['share']:.0%}"
        if row["family"] is not None:
            sizes[row["family"]] = max(sizes[row["family"]], row["problems"])
    families = sizes.most_common(_MOST_FAMILIES) if len(sizes) > 1 else []
    return [
        {"method": first, "ends better than": second, "all": cells[None]}
        | {f"{family} ({size})": cells.get(family, "-") for family, size in families}
        for (first, second), cells in pairs.items()
    ]


def winners(best_methods: Rows) -> list[dict[str, str]]:
    return [
        {
            "problem": row["problem"],
            "best method": ", ".join(row["methods"]) or "-",
            "median value": number(row["median"], 7),
        }
        for row in best_methods
    ]


def _by_method(summary: Rows) -> dict[str, list[Mapping[str, Any]]]:
    groups: dict[str, list[Mapping[str, Any]]] = {}
    for row in summary:
        groups.setdefault(row["method"], []).append(row)
    return groups


def as_text(rows: Rows) -> str:
    cells = [list(rows[0]), *([str(cell) for cell in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def as_csv(rows: Rows) -> str:
    def inert(value: Any) -> Any:
        # A spreadsheet would run such a cell as a formula.
        is_risky = isinstance(value, str) and value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
        return "'" + value if is_risky else value

    text = io.StringIO()
    csv.writer(text).writerows([list(rows[0]), *([inert(value) for value in row.values()] for row in rows)])
    return text.getvalue()


def as_latex(rows: Rows) -> str:
    """A booktabs tabular whose first two columns are names."""
    lines = [
        " & ".join("".join(_LATEX.get(sign, sign) for sign in cell) for cell in cells) + r" \\"
        for cells in [list(rows[0]), *(row.values() for row in rows)]
    ]
    opening = [r"% Needs \usepackage{booktabs}", r"\begin{tabular}{ll" + "r" * (len(rows[0]) - 2) + "}", r"\toprule"]
    return "\n".join([*opening, lines[0], r"\midrule", *lines[1:], r"\bottomrule", r"\end{tabular}", ""])


def file_name(text: str) -> str:
    return re.sub(r"[^\w-]+", "-", text).strip("-")[:60] or "unnamed"
