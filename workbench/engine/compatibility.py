"""Refusing, before the first evaluation, a combination that cannot work."""

from contextlib import suppress
from typing import Any

from workbench.engine.parts import StoppingRule, rules_in
from workbench.engine.registry import registry
from workbench.engine.run import Run
from workbench.engine.specs import Plan, build, part_name, walk
from workbench.model.errors import InputError, located


def check(plan: Plan, run: Run) -> None:
    if getattr(plan.method, "needs_bounded", True) and not run.polytope.is_bounded:
        raise InputError(
            f"{plan.name} needs a bounded feasible set, but this one is unbounded; "
            "add bounds or constraints that close it"
        )
    _check_rules(plan.name, plan.method, plan.stopping)
    for part in (*walk(plan.method, checking=True), *rules_in(plan.stopping)):
        if part is not plan.method and (stopping := getattr(part, "stopping", None)):
            _check_rules(part_name("local_search" if hasattr(part, "minimize") else "method", part), part, stopping)
        if hasattr(part, "check"):
            with located(plan.name):
                part.check(run)


def _check_rules(name: str, owner: Any, stopping: StoppingRule | None) -> None:
    for rule in rules_in(stopping):
        if missing := _missing(rule, owner):
            methods = [name for name, method in _defaults("method") if not _missing(rule, method)]
            rules = [name for name, other in _defaults("stopping") if not _missing(other, owner)]
            raise InputError(
                f"the stopping rule {part_name('stopping', rule)} needs steps that report {missing}, and those of "
                f"{name} do not. It fits: {', '.join(methods) or 'no method'}. "
                f"Rules that fit {name}: {', '.join(rules)}"
            )


def _missing(rule: StoppingRule, owner: Any) -> str:
    return " and ".join(repr(fact) for fact in getattr(rule, "needs", ()) if fact not in getattr(owner, "reports", ()))


def _defaults(kind: str) -> list[tuple[str, Any]]:
    parts = []
    for name in registry().names(kind):
        with suppress(InputError):
            parts.append((name, build(kind, name)))
    return parts
