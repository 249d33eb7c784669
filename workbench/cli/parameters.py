"""A fit's parameters on the screen, each with its standard error."""

from collections.abc import Iterator

from workbench.engine.result import Result
from workbench.model.problem import Problem

_MOST_SHOWN = 50


def parameter_lines(problem: Problem, result: Result) -> Iterator[tuple[str, str]]:
    """(label, text) for each line."""
    polytope, shown = problem.polytope, min(problem.n, _MOST_SHOWN)
    names = [polytope.labels.variable(j) for j in range(shown)]
    values = [f"{value + 0.0:.7g}" for value in result.x[:shown]]
    name_width, value_width = max(map(len, names)), max(map(len, values))
    for j, (name, value) in enumerate(zip(names, values, strict=True)):
        remarks = [
            "on a bound" * (name in result.stats.get("on_bound", ())),
            "not determined" * (name in result.stats.get("undetermined", ())),
        ]
        error = "fixed" if polytope.lower[j] == polytope.upper[j] else f"+/- {result.stderr[j]:.3g}"
        remark = f"  ({', '.join(filter(None, remarks))})" * any(remarks)
        yield "" if j else "at", f"{name:<{name_width}} = {value:<{value_width}}  {error}{remark}"
    if problem.n > shown:
        yield "", f"... {problem.n - shown} more"
