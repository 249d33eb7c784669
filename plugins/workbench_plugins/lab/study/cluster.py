"""Running trials on a Dask cluster: a local one on 127.0.0.1, or the user's."""

import logging
import math
import secrets
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

import dask
from distributed import Client, KilledWorker, LocalCluster, as_completed

from workbench import InputError
from workbench.ext import Settings, Trial
from workbench_plugins.lab.report.series import Series
from workbench_plugins.lab.study import supervisor

_LOG = logging.getLogger("workbench")
_LOOK_SECONDS = 0.5
_LOCAL = {
    # Queue no task behind a running one, where an idle worker could not take it.
    "distributed.scheduler.worker-saturation": 1.0,
    # After a suspend, the scheduler would take its own process's workers for dead.
    "distributed.scheduler.worker-ttl": None,
}


def run_on_cluster(work: list[tuple[Series, list[int]]], settings: Settings) -> Iterator[tuple[int, Trial, bool]]:
    """Each trial as it finishes, as the index of its series in `work`, the trial, and whether the series' key holds."""
    payloads = [series.pickled() for series, _ in work]
    values = [series.plugin_values() for series, _ in work]
    told: set[str] = set()
    waiting = {index: deque(seeds) for index, (_, seeds) in enumerate(work)}
    # Until a series has been timed, its trials go one by one.
    sizes = dict.fromkeys(waiting, 1)
    study, expected = secrets.token_hex(8), supervisor.plugin_versions()
    with _client(settings, study) as client:
        workers = _Workers(client, settings.cluster)
        running: dict[Any, tuple[int, list[int]]] = {}
        finished: SimpleQueue[Any] = SimpleQueue()
        while waiting or running:
            slots = workers.slots()
            while waiting and len(running) < 2 * slots:
                index, queue = next(iter(waiting.items()))
                seeds = [queue.popleft() for _ in range(max(1, min(sizes[index], len(queue) // slots)))]
                if not queue:
                    del waiting[index]
                arguments = (study, expected, payloads[index], seeds, settings.trial_timeout)
                with _as_lost_cluster():
                    future = client.submit(supervisor.run_batch, *arguments, pure=False)
                running[future] = index, seeds
                future.add_done_callback(finished.put)
            try:
                future = finished.get(timeout=_LOOK_SECONDS)
            except Empty:
                continue
            index, seeds = running.pop(future)
            answers = _answers(future, seeds)
            if len(answers) < len(seeds):
                waiting.setdefault(index, deque()).extend(seeds[len(answers) :])
            for seed, answer in zip(seeds, answers, strict=False):
                lost = isinstance(answer, str)
                trial = Trial.lost(seed, work[index][0].problem.n, answer) if lost else Trial.from_data(answer)
                sizes[index] = 1 if lost else int(supervisor.BATCH_SECONDS / (trial.seconds + 1e-3))
                yield index, trial, lost or _is_alike(values[index], answer["plugin_values"], told)


def _is_alike(here: dict[str, str], there: dict[str, str], told: set[str]) -> bool:
    """Workers import a plugin afresh, and so miss what was assigned to it in this process."""
    differing = {module for module, held in here.items() if there.get(module, held) != held}
    for module in sorted(differing - told):
        warnings.warn(
            f"the module {module} holds other values or code on the workers, which import it afresh, than here. "
            "Their trials ran with theirs, and are not saved for reuse. Make a setting an option of the part",
            stacklevel=2,
        )
    told |= differing
    return not differing


def _answers(future: Any, seeds: list[int]) -> list[Any]:
    with _as_lost_cluster():
        try:
            return future.result()
        except KilledWorker:
            return ["The trial's worker died each time that it was tried."] * len(seeds)


@contextmanager
def _as_lost_cluster() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise ConnectionError(
            f"the cluster was lost ({type(error).__name__}); finished trials are saved, and the same command goes on"
        ) from None


class _Workers:
    """Follows a cluster that grows and shrinks, and says when it has no worker."""

    def __init__(self, client: Any, address: str | None):
        self._client, self._address = client, address
        self._slots: int | None = None
        self._looked, self._is_checked = -math.inf, address is None

    def slots(self) -> int:
        if self._slots is not None and time.monotonic() - self._looked < _LOOK_SECONDS:
            return self._slots
        with _as_lost_cluster():
            slots = int(sum(self._client.nthreads().values()))
        if slots == 0 and self._slots != 0:
            _LOG.warning(
                "waiting: the cluster at %s has no worker. Start one with `dask worker %s`, or stop with Ctrl-C",
                *[self._address] * 2,
            )
        elif slots and self._slots == 0:
            _LOG.warning("a worker has joined, and the work goes on")
        if slots and not self._is_checked:
            _check_versions(self._client, str(self._address))
            self._is_checked = True
        self._slots, self._looked = slots, time.monotonic()
        return slots


@contextmanager
def _quiet(name: str) -> Iterator[None]:
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        logger.setLevel(level)


@contextmanager
def _client(settings: Settings, study: str) -> Iterator[Any]:
    with ExitStack() as stack:
        if settings.cluster:
            client = _connected_quietly(settings.cluster, stack)
            stack.callback(_release_remote, client, study)
        else:
            stack.enter_context(dask.config.set(_LOCAL))
            # The workers only supervise child processes, so threads of this process serve.
            cluster = LocalCluster(
                n_workers=settings.workers,
                threads_per_worker=1,
                processes=False,
                protocol="tcp://",
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )
            client = stack.enter_context(Client(stack.enter_context(cluster), set_as_default=False))
            stack.callback(supervisor.release, study)
        yield client


@contextmanager
def connect(address: str) -> Iterator[tuple[Callable[..., Iterator[tuple[int, Any]]], int]]:
    """A Dask cluster for one run's calls: a map in any order, and the count of threads once there are any."""
    with ExitStack() as stack:
        client = _connected_quietly(address, stack)
        workers = _Workers(client, address)
        while not (threads := workers.slots()):
            time.sleep(_LOOK_SECONDS)
        yield partial(_unordered_map, client), threads


def _unordered_map(client: Any, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    """Each item's index, with the result or with why it was lost. Dask itself tries a lost worker's item again."""
    places = {client.submit(function, each, pure=False): i for i, each in enumerate(items)}
    for future in as_completed(places, loop=client.loop):
        try:
            found = future.result()
        except KilledWorker:
            found = RuntimeError("its worker died each time that it was tried")
        except Exception as error:
            raise ConnectionError(f"the cluster was lost ({type(error).__name__})") from None
        yield places[future], found


def _connected_quietly(address: str, stack: ExitStack) -> Any:
    # Dask logs tracebacks when it loses its scheduler, which we report in a sentence.
    for name in ("distributed.client", "distributed.batched", "distributed.core", "tornado.application"):
        stack.enter_context(_quiet(name))
    client = _connected(address)
    stack.callback(_close, client)
    return client


def _connected(address: str) -> Any:
    try:
        return Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None


def _close(client: Any) -> None:
    with suppress(Exception):
        client.close()


def _check_versions(client: Any, address: str) -> None:
    try:
        found = client.run(supervisor.plugin_versions)
    except Exception as error:
        raise InputError(f"a worker of {address} cannot run the workbench; install it there: {error!r}") from None
    for worker, theirs in found.items():
        for name, number in supervisor.plugin_versions().items():
            if theirs.get(name) != number:
                raise InputError(
                    f"the worker {worker} has {name} {theirs.get(name, 'missing')}, but this machine has {number}; "
                    "install the same versions everywhere"
                )


def _release_remote(client: Any, study: str) -> None:
    # If this fails, the children end by themselves when they have idled.
    with suppress(Exception):
        if client.status == "running":
            client.run(supervisor.release, study)
