"""Rerunning a tracked trial from what the store holds, and comparing the digests."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from workbench import InputError, Result, SearchError
from workbench.ext import Job, Screen, Settings, Trial, brief, command
from workbench_plugins.lab.tracking import store

# These endings may come from outside the config, so the replay is stopped at the same count.
_CUT_SHORT = ("max_evals", "max_seconds", "interrupted", "callback")


@dataclass(frozen=True)
class Replay:
    """`parted` brackets the first evaluation that differs. `changes` maps a name to (then, now)."""

    identical: bool
    original: Result
    replayed: Result
    parted: tuple[int, int] | None
    changes: dict[str, tuple[str | None, str | None]]


@command
def replay(words: list[str], screen: Screen) -> bool:
    """Rerun a tracked run, and compare the digests: replay RUN_ID [seed=K] [allow_code=true]"""
    [run_id], options = screen.arguments(words, ("seed", "allow_code"), "replay RUN_ID [seed=K] [allow_code=true]")
    settings = Settings.of({"seed": None} | options)
    found = _replayed(run_id, settings.seed, settings.allow_code)
    then, now = found.original, found.replayed
    if found.parted is None:
        screen.say(f"identical: {now.nfev:,} evaluations, value {now.fun:.7g}, digest {now.digest[:16]}")
    else:
        first, last = found.parted
        screen.say(
            "different: the runs part "
            + (f"at evaluation {first}" if first == last else f"between evaluations {first} and {last}")
        )
        for label, result in (("then", then), ("now", now)):
            screen.say(f"  {label:<6}{result.fun:.17g} after {result.nfev:,} evaluations ({result.status})")
        for name, (before, after) in found.changes.items():
            screen.say(f"  {name} was {before} and is {after or 'missing'}")
        if not found.changes:
            screen.say("  No version differs, so the code, the objective or the processor does.")
    screen.data(vars(found))
    return found.identical


def _replayed(run_id: str, seed: int | None, allow_code: bool) -> Replay:
    with TemporaryDirectory() as scratch:
        job, trials, environment = Job.stored(_download(run_id, Path(scratch)), allow_code)
    original = _pick(trials, seed)
    then = original.result
    if then.digest is None:
        raise InputError(f"that trial left nothing to compare with: {then.message}")
    last = then.nfev if then.status in _CUT_SHORT else 2 * then.nfev + 1000
    again = job.run(then.seed, true_values=original.is_in_true_values, halt_at=last)
    identical = again.result.digest == then.digest
    if again.result.status == "interrupted" and not identical:
        raise KeyboardInterrupt
    before, now = (each["versions"] | {"platform": each["platform"]} for each in (environment, job.environment))
    changes = {key: (before.get(key), now.get(key)) for key in before if before[key] != now.get(key)}
    return Replay(identical, then, again.result, None if identical else _parting(original, again), changes)


def _download(run_id: str, scratch: Path) -> Path:
    place, database = store.address(), store.database()
    if database and not database.exists():
        raise InputError(f"there is no store at {place}; work in the folder of the run, or set MLFLOW_TRACKING_URI")
    if not (run_id.isascii() and run_id.isalnum()):
        raise InputError(f"{brief(run_id)} is not a run id")
    try:
        with store.patience(seconds=10, retries=0):
            client = store.open_client()
            kind = client.get_run(run_id).data.tags.get("workbench.kind")
            if kind not in ("trial", "series"):
                advice = "replay one of its child runs, with seed=K" if kind else "the workbench did not log it"
                raise InputError(f"run {run_id} holds no trial; {advice}")
            folder = Path(client.download_artifacts(run_id, "", str(scratch)))
    except InputError:
        raise
    except Exception as error:
        if getattr(error, "error_code", "") == "RESOURCE_DOES_NOT_EXIST":
            raise InputError(f"{place} has no run {run_id}, or its files are gone") from None
        raise SearchError(f"cannot read {place}: {store.reason(error)}") from None
    if not (folder / "record.json").exists():
        raise InputError(f"the files of run {run_id} are gone from the store's artifact folder")
    return folder


def _pick(trials: list[Trial], seed: int | None) -> Trial:
    by_seed = {trial.result.seed: trial for trial in trials}
    if seed is None and len(trials) == 1:
        return trials[0]
    if seed not in by_seed:
        raise InputError(f"choose one of the run's seeds with seed=K: {brief(list(by_seed))}")
    return by_seed[seed]


def _parting(original: Trial, again: Trial) -> tuple[int, int]:
    agreed = 0
    for pair in zip(original.checkpoints, again.checkpoints, strict=False):
        if tuple(pair[0]) != tuple(pair[1]):
            return agreed + 1, max(pair[0][0], pair[1][0])
        agreed = pair[0][0]
    return agreed + 1, max(agreed + 1, min(original.result.nfev, again.result.nfev) + 1)
