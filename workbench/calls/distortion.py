"""Noise for calls that are answered elsewhere. It is drawn here, in the order of the calls, as in a direct run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from workbench.engine.evaluation.record import Record
from workbench.engine.evaluation.route import Answerer, Journal, Request, Route
from workbench.model.objectives.distorted import Distorted


def distorted_route(route: Route, objective: Distorted) -> Route:
    """The route's workers must give true values."""
    return Route(
        route.answerer and _Workers(route.answerer, objective), route.journal and _Journal(route.journal, objective)
    )


def _observed(objective: Distorted, found: Any) -> Any:
    if not isinstance(found, Record) or found.is_barred:
        return found
    return Record(objective.observe(found.value), levels=found.levels)


@dataclass(frozen=True)
class _Workers:
    answerer: Answerer
    objective: Distorted

    def __call__(self, requests: Sequence[Request]) -> Iterator[tuple[int, Any]]:
        early, due = dict[int, Any](), 0
        for place, found in self.answerer(requests):
            early[place] = found
            while due in early:
                yield due, _observed(self.objective, early.pop(due))
                due += 1


@dataclass(frozen=True)
class _Journal:
    journal: Journal
    objective: Distorted

    def recall(self, request: Request) -> tuple[Any] | None:
        known = self.journal.recall(request)
        if known:
            # The answer has its noise already. Drawing it again keeps later calls from repeating it.
            _observed(self.objective, known[0])
        return known

    def write(self, request: Request, answer: Any) -> None:
        self.journal.write(request, answer)

    def count_one(self) -> None:
        self.journal.count_one()
