"""Filling series with trials: from the journal where it has them, by running them where not."""

from collections.abc import Callable, Generator
from contextlib import closing

from workbench.ext import Settings, Trial
from workbench_plugins.lab.report.series import Series
from workbench_plugins.lab.study.journal import Journal
from workbench_plugins.lab.study.trial_process import run_trial

Progress = Callable[[int, int], None]


def gather(all_series: list[Series], settings: Settings, progress: Progress | None) -> int:
    """Returns how many trials were reused. `progress` is told how many of the others are done."""
    journal, reused = Journal(), 0
    twins: dict[str, list[Series]] = {}
    for key, series in zip(Series.keys(all_series), all_series, strict=True):
        twins.setdefault(key, []).append(series)
    work, keys = [], []
    for key, group in twins.items():
        # Series with one key share their trials, so none runs twice.
        trials = journal.read(key)
        for series in group:
            series.trials = trials
            reused += sum(seed in trials for seed in series.seeds)
        if missing := list(dict.fromkeys(seed for series in group for seed in series.seeds if seed not in trials)):
            work.append((group[0], missing))
            keys.append(key)
    total = sum(len(seeds) for _, seeds in work)
    if progress:
        progress(0, total)
    with closing(_run(work, settings)) as finished:
        for done, (index, trial, has_key) in enumerate(finished, 1):
            # An error may come from the machine or from code outside the key, so it is tried again next time.
            if has_key and trial.result.status != "error":
                journal.add(keys[index], trial)
            work[index][0].trials[trial.result.seed] = trial
            if progress:
                progress(done, total)
    return reused


def _run(work: list[tuple[Series, list[int]]], settings: Settings) -> Generator[tuple[int, Trial, bool], None, None]:
    if work and (settings.workers > 1 or settings.cluster or settings.trial_timeout):
        from workbench_plugins.lab.study.cluster import run_on_cluster

        yield from run_on_cluster(work, settings)
        return
    # All series advance together, so that the pace so far foretells the time left.
    order = sorted(
        (i / len(seeds), index, seed) for index, (_, seeds) in enumerate(work) for i, seed in enumerate(seeds)
    )
    for _, index, seed in order:
        series = work[index][0]
        yield index, run_trial(series, seed), True
