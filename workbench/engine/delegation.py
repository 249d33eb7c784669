"""The one loop that steps a method under its stopping rule, for the host and for a method that runs another."""

from collections.abc import Generator
from typing import NamedTuple

from workbench.engine.checks import check, takes
from workbench.engine.parts import Method, StoppingRule, rules_in
from workbench.engine.run import Run, View
from workbench.engine.specs import name_of, rule_of
from workbench.engine.step import Step


class Ending(NamedTuple):
    status: str
    message: str


def delegate(method: Method, run: Run) -> Generator[Step, None, str]:
    """Check a method, run it on a Run or a view under its own stopping rule, and return why it ended.

    Write `reason = yield from delegate(method, view)`. The steps come in the variables of the Run that you
    were given. A method that cannot work there raises InputError.
    """
    view = run if isinstance(run, View) else run.view()
    inner, name, rule = view.as_given(), name_of(method), rule_of(method)
    inner.findings = run.findings
    check(name, method, rule, inner)
    steps = steps_under_rule(name, method, rule, inner)
    while isinstance(step := advance(steps), Step):
        yield view.to_parent(step)
    return step.message


def advance(steps: Generator[Step, None, Ending]) -> Step | Ending:
    try:
        return next(steps)
    except StopIteration as end:
        return end.value


def steps_under_rule(name: str, method: Method, rule: StoppingRule | None, run: Run) -> Generator[Step, None, Ending]:
    if _is_single_point(method, run):
        value = run.value(run.polytope.center)
        # That rows leave no room is a finding of linear programs, to their tolerance, and so no proof.
        if run.polytope.is_box and value == run.best_value:
            run.prove(value, closed=True)
        return Ending("converged", "The feasible set is a single point")
    judges = [(each, each.watch(run)) for each in rules_in(rule)]
    steps = iter(method.steps(run))
    while True:
        try:
            step = next(steps)
        except StopIteration as end:
            return Ending("converged", end.value or "The method came to its end")
        if not isinstance(step, Step):
            raise TypeError(f"{name}.steps must yield Step objects, not {type(step).__name__}")
        yield step
        for each, judge in judges:
            if reason := judge(step):
                return Ending(name_of(each), reason)
        run.tick()


def _is_single_point(method: Method, run: Run) -> bool:
    # Counting dimensions takes linear programs, which a method for unbounded sets may not want.
    return (run.polytope.is_box or not takes(method, "unbounded")) and run.polytope.dimension == 0
