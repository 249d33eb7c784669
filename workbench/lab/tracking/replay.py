"""Rerunning a tracked trial from what the store holds, and comparing the digests."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from workbench.engine.result import Result
from workbench.engine.solve import Budget, execute
from workbench.errors import InputError, SearchError, brief
from workbench.lab.tracking import store
from workbench.records.ingredients import read_ingredients, read_record
from workbench.records.provenance import environment
from workbench.records.trials import Trial
from workbench.records.true_values import REPORTED, in_true_values

# These endings came from outside the config, so the replay is stopped at the same count.
_CUT_SHORT = ("max_seconds", "interrupted", "callback")


@dataclass(frozen=True)
class Replay:
    """`parted` brackets the first evaluation that differs. `changes` maps a name to (then, now)."""

    identical: bool
    original: Result
    replayed: Result
    parted: tuple[int, int] | None
    changes: dict[str, tuple[str | None, str | None]]


def replay(run_id: str, seed: int | None, allow_code: bool) -> Replay:
    with TemporaryDirectory() as scratch:
        folder = _download(run_id, Path(scratch))
        record = read_record(folder)
        original = _pick([Trial.from_data(data) for data in record["trials"]], seed)
        config = record["config"]
        problem, plan = read_ingredients(folder, config, allow_code)
    then = original.result
    if then.digest is None:
        raise InputError(f"that trial left nothing to compare with: {then.message}")
    last = then.nfev if then.status in _CUT_SHORT else 2 * then.nfev + 1000
    budget = Budget(
        config["max_evals"],
        config["max_seconds"],
        config["target"],
        config.get("batch"),
        config.get("on_error", "raise"),
    )
    problem = problem.for_run(then.seed)
    again = Trial.of(execute(problem, plan, then.seed, budget, on_start=lambda gate: gate.context.ledger.halt_at(last)))
    if REPORTED in then.stats:
        again = in_true_values(again, problem)
    identical = again.result.digest == then.digest
    if again.result.status == "interrupted" and not identical:
        raise KeyboardInterrupt
    before, now = (each["versions"] | {"platform": each["platform"]} for each in (record["environment"], environment()))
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
