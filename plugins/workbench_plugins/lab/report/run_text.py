"""The service `run_text`: one run's result on the screen."""

from collections.abc import Iterator

import numpy as np

from workbench import Array, Problem, Result
from workbench.ext import Record, Trial, point_text

_MOST_NAMED, _MOST_ACTIVE, _MOST_SHOWN = 20, 8, 50


def title_of(record: Record) -> str:
    return f"{record.job.method_label} on {record.job.problem_label}, seed {record.result.seed}"


def run_text(record: Record, failed_point: Array | None) -> str:
    """One run on the screen. `failed_point` is where the user's function raised, if it did."""
    lines = _lines(record.job.problem, record.trial, failed_point)
    return "\n".join([title_of(record), *(f"  {label:<9}{text}" for label, text in lines)])


def _lines(problem: Problem, trial: Trial, failed_point: Array | None) -> Iterator[tuple[str, str]]:
    result, polytope = trial.result, problem.polytope
    is_infeasible = result.status == "infeasible" and np.isfinite(result.x).all()
    if trial.trace or is_infeasible:
        title = "minimum" if problem.sense == "minimize" else "maximum"
        yield (
            ("value", f"{result.fun:.7g}, at a point that is not feasible")
            if is_infeasible
            else (title, f"{result.fun:.7g}")
        )
        noise = (
            (np.abs(result.x) < 1e-9 * np.minimum(polytope.frame.scale, 1))
            & (polytope.lower <= 0)
            & (polytope.upper >= 0)
        )
        x = np.where(noise, 0.0, result.x)
        named = [f"{name} = {value:.7g}" for name, value in zip(problem.variables or (), x, strict=False)]
        more = [f"... {len(named) - _MOST_NAMED} more"] * (len(named) > _MOST_NAMED)
        if result.stderr is None:
            yield "at", ", ".join(named[:_MOST_NAMED] + more) or point_text(x, 7)
        else:
            yield from _parameter_lines(problem, result)
        active = result.stats.get("active", [])
        for number, name in enumerate(
            active[:_MOST_ACTIVE] + [f"... {len(active) - _MOST_ACTIVE} more"] * (len(active) > _MOST_ACTIVE)
        ):
            yield "" if number else "active", name
        if problem.nonlinear:
            yield "maxcv", f"{result.maxcv:.2g}"
        if result.bound is not None:
            proved = f"proved {result.stats.get('proved', '')}".strip()
            yield "bound", f"{result.bound:.7g}, {proved} (gap {abs(result.fun - result.bound):.2g})"
        if problem.optimum is not None and not is_infeasible:
            yield "known", f"{problem.optimum:.7g} (gap {abs(result.fun - problem.optimum):.2g})"
    if result.minima:
        best = ", ".join(f"{each['fun']:.7g} ({each['count']}x)" for each in result.minima[:4])
        yield "optima", f"{len(result.minima)} distinct: {best}" + ", ..." * (len(result.minima) > 4)
    yield "stopped" if result.success or result.status == "interrupted" else "FAILED", result.message
    if failed_point is not None:
        yield "raised", f"at {point_text(failed_point, 10)}; on_error=skip would count such a call as NaN"
    counts = {
        "evaluations": result.nfev,
        "gradients": result.njev,
        "Hessian products": result.nhev,
        "iterations": result.nit,
    }
    yield (
        "effort",
        ", ".join([*(f"{count:,} {name}" for name, count in counts.items() if count), f"{trial.seconds:.2g} s"]),
    )
    members = result.stats.get("members")
    # Another author's method may report something else under that name.
    if (
        members
        and isinstance(members, dict)
        and all(isinstance(each, dict) and "nfev" in each for each in members.values())
    ):
        spent = sorted(((each["nfev"], name) for name, each in members.items() if each["nfev"]), reverse=True)
        best = result.stats.get("found_by")
        yield "members", ", ".join(f"{name} {count:,}" + " (found it)" * (name == best) for count, name in spent)
    stats = {key: value for key, value in result.stats.items() if not isinstance(value, bool)}
    numbers = [f"{key} {value:.7g}" for key, value in stats.items() if isinstance(value, int | float)]
    if numbers:
        yield "stats", ", ".join(numbers)


def _parameter_lines(problem: Problem, result: Result) -> Iterator[tuple[str, str]]:
    """A fit's parameters, each with its standard error."""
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
