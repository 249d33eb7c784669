"""How much work a portfolio has done, and whether that is enough. Work is counted in gradients' worth of calls."""

from collections.abc import Iterator

from workbench import Step
from workbench_plugins.solvers.auto.scheduling.summary import Summary
from workbench_plugins.solvers.auto.state.explorer import Explorer

# With no budget: the work to wait for a better value if all descents agree, and at the greatest uncertainty.
_LEAST_WAIT, _LONGEST_WAIT = 100, 1500
# No slice counts for less, or for more, lest one long slice end the run.
_SHORTEST_SLICE, LONGEST_SLICE = 0.5, 20
# With exact gradients, the wait stops growing with the dimension here.
_DEAREST_EXACT_GRADIENT = 20


class Progress:
    """How much work has been done, and how much of it since the last better value."""

    def __init__(self, explorer: Explorer, summary: Summary):
        self._explorer, self._summary = explorer, summary
        self._work = self._work_at_best = 0.0
        # Slices that run side by side share the work of their time.
        self._under_way = 0

    @property
    def wait(self) -> float:
        return self._work - self._work_at_best

    def has_waited(self, patience: float) -> bool:
        least = _LEAST_WAIT + (_LONGEST_WAIT - _LEAST_WAIT) * self._explorer.landscape.uncertainty()
        return self.wait > patience * (least + self._work_at_best)

    def run_slice(self, name: str, slices: Iterator[Step]) -> tuple[Step, bool, float]:
        """A step, whether it improved the best value, and its work. The work is counted even if the run ends midway."""
        run, space, landscape = self._explorer.run, self._explorer.space, self._explorer.landscape
        best_before, work_before = run.best_value, space.work
        to_beat = best_before - landscape.resolution
        self._under_way += 1
        try:
            step = next(slices)
            improved = run.best_value < to_beat and (self._under_way == 1 or step.value < to_beat)
            return step, improved, (space.work - work_before) / self._under_way
        finally:
            work = (space.work - work_before) / self._under_way
            self._under_way -= 1
            price = min(space.dimension, _DEAREST_EXACT_GRADIENT) if run.has_gradient else space.gradient_price
            self._work += min(max(work / price, _SHORTEST_SLICE), LONGEST_SLICE)
            if run.best_value < best_before - landscape.resolution:
                self._work_at_best = self._work
            self._summary.report(name, landscape.resolution)

    def slices(self, name: str, steps: Iterator[Step]) -> Iterator[Step]:
        while True:
            try:
                step = self.run_slice(name, steps)[0]
            except StopIteration:
                return
            yield step
