"""Refusing, before the first evaluation, a combination that cannot work."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from workbench.engine.parts import Method, StoppingRule, WithRule, rules_in
from workbench.engine.run import Run
from workbench.engine.specs import Plan, build, name_of, rule_of, walk
from workbench.errors import InputError, located
from workbench.model.problem import Problem
from workbench.registry import registry


class _Kind(NamedTuple):
    """A kind of problem that a method must say that it takes."""

    holds: Callable[[Run], bool]
    refusal: str
    remedy: str


_KINDS = {
    "constraints": _Kind(lambda run: run.has_constraints, "does not take nonlinear constraints", "use auto"),
    "integers": _Kind(lambda run: bool(run.integers.any()), "does not take integer variables", "use auto"),
    "unbounded": _Kind(
        lambda run: not run.polytope.is_bounded,
        "needs a bounded feasible set, but this one is unbounded",
        "add bounds or constraints that close it",
    ),
}


def takes(method: Any, kind: str) -> bool:
    return kind in getattr(method, "takes", ()) or (kind == "unbounded" and not getattr(method, "needs_bounded", True))


def check_plan(plan: Plan, run: Run) -> None:
    check(plan.name, plan.method, plan.stopping, run)


def plan_refusal(plan: Plan, problem: Problem) -> str | None:
    """Why a plan cannot run on a problem; None if it can. Nothing is evaluated."""
    try:
        check_plan(plan, Run(problem))
    except InputError as error:
        return str(error)
    return None


def refusal(method: Method, run: Run) -> str | None:
    """Why a method, or a part of it, cannot work on this Run or view; None if it can. Nothing is evaluated."""
    try:
        check(name_of(method), method, rule_of(method), run)
    except InputError as error:
        return str(error)
    return None


def check(name: str, method: Method, stopping: StoppingRule | None, run: Run) -> None:
    if refused := [kind for kind, about in _KINDS.items() if not takes(method, kind) and about.holds(run)]:
        reasons = " and ".join(_KINDS[kind].refusal for kind in refused)
        raise InputError(f"{name} {reasons}; {_KINDS[refused[0]].remedy}{wrapped(name, *refused)}")
    _check_rules(name, method, stopping, run)
    for part in (*walk(method, checking=True), *rules_in(stopping)):
        if part is not method and (inner_rule := rule_of(part)):
            _check_rules(name_of(part), part, inner_rule, run)
        if hasattr(part, "check"):
            with located(name):
                part.check(run)


def wrapped(name: str, *kinds: str) -> str:
    """The end of a sentence that says how to run a method in wrappers that add these kinds, if there are such."""
    wrappers: dict[str, str] = {}
    for wrapper, method in _defaults("method"):
        if hasattr(method, "method") and not isinstance(method, WithRule):
            wrappers.setdefault(next(iter(getattr(method, "takes", ())), ""), wrapper)
    if not wrappers.keys() >= set(kinds):
        return ""
    names = [*(wrappers[kind] for kind in kinds), name]
    spec: Any = name
    for wrapper in reversed(names[:-1]):
        spec = {"name": wrapper, "method": spec}
    words = " ".join(f"method{'.method' * depth}={each}" for depth, each in enumerate(names))
    return f", or wrap it: {words}, or in Python method={spec}"


def _check_rules(name: str, owner: Any, stopping: StoppingRule | None, run: Run) -> None:
    for rule in rules_in(stopping):
        if missing := _missing(rule, owner):
            methods = [name for name, each in _defaults("method") if not (_missing(rule, each) or refusal(each, run))]
            advice = f"It fits: {', '.join(methods) or 'no method that takes this problem'}"
            if name in methods and hasattr(owner, "local_search"):
                # The method's own parts would do, so the cause is the local searcher that replaced one.
                searchers = [name for name, each in _defaults("local_search") if not _missing(rule, each)]
                advice = f"Local searchers that report it: {', '.join(searchers)}"
            rules = [name for name, other in _defaults("stopping") if not _missing(other, owner)]
            raise InputError(
                f"the stopping rule {name_of(rule)} needs steps that report {missing}, and those of "
                f"{name} do not. {advice}. Rules that fit {name}: {', '.join(rules)}"
            )


def _missing(rule: StoppingRule, owner: Any) -> str:
    needs = [(need,) if isinstance(need, str) else need for need in getattr(rule, "needs", ())]
    reports = set(getattr(owner, "reports", ()))
    return " and ".join(" or ".join(map(repr, facts)) for facts in needs if reports.isdisjoint(facts))


def _defaults(kind: str) -> list[tuple[str, Any]]:
    parts = []
    for name in registry().names(kind):
        with suppress(InputError):
            parts.append((name, build(kind, name)))
    return parts
