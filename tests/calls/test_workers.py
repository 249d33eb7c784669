import multiprocessing
import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest
from scipy.optimize import NonlinearConstraint

from support import run, write
from workbench import InputError, minimize

BOX = [(-4, 6)] * 3


def rastrigin(x):
    return np.sum(x**2 - 10 * np.cos(2 * np.pi * x), axis=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    "more",
    [{}, {"method": "palo"}, {"constraints": NonlinearConstraint(lambda x: x @ x, 1, 9)}, {"integrality": [1, 0, 0]}],
)
def test_the_digest_depends_on_the_batch_but_not_on_the_workers_or_their_speed(more):
    shift = 0.25

    def uneven(x):
        time.sleep(int.from_bytes(os.urandom(1)) * 4e-6)
        return rastrigin(x - shift)

    def digest(**options):
        return minimize(uneven, BOX, seed=0, max_evals=150, **more, **options).digest

    threads, children = threading.active_count(), psutil.Process().children()
    with ThreadPoolExecutor(3) as pool:
        assert digest(batch=4) == digest(workers=4) == digest(workers=2, batch=4) == digest(workers=pool.map, batch=4)
    assert (threading.active_count(), psutil.Process().children()) == (threads, children)


def test_a_pool_s_map_takes_a_lambda():
    with multiprocessing.get_context("fork").Pool(2) as pool:
        found = minimize(lambda x: x @ x, BOX, seed=0, max_evals=40, workers=pool.map)
    assert found.digest == minimize(lambda x: x @ x, BOX, seed=0, max_evals=40, batch=2).digest


@pytest.mark.parametrize("how", ["map", "vectorized"])
def test_auto_fills_its_batches_with_new_points(how):
    batches = []

    def mapping(function, items):
        batches.append(np.array([item.arguments[0] for item in items]))
        return map(function, items)

    def vectorized(x):
        batches.append(x.T.copy())
        return rastrigin(x)

    options = {"workers": mapping} if how == "map" else {"vectorized": True}
    result = minimize(rastrigin if how == "map" else vectorized, BOX, seed=0, max_evals=1600, batch=8, **options)
    assert (sum(map(len, batches)), result.fun) == (1600, pytest.approx(-30))
    assert len(batches) < 1600 / 6
    assert len(np.unique(np.vstack(batches), axis=0)) > 1400


def test_a_lost_worker_s_point_is_tried_again():
    def dying(x):
        if x[0] > 1 and not Path("died").exists():
            Path("died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return rastrigin(x)

    found = minimize(dying, BOX, seed=0, max_evals=60, workers=2)
    assert Path("died").exists()
    assert found.digest == minimize(rastrigin, BOX, seed=0, max_evals=60, batch=2).digest


def test_a_point_that_always_kills_its_worker_is_a_failure():
    result = minimize(
        lambda x: os._exit(3) if x[0] > 4 else x @ x, BOX, seed=0, max_evals=40, workers=2, on_error="skip"
    )
    assert (result.success, "with the status 3" in result.message) == (True, True)


class Crash(Exception):
    pass


def fragile(x):
    if x[0] > 3:
        raise Crash("diverged")
    return rastrigin(x)


@pytest.mark.parametrize("options", [{}, {"batch": 4}, {"workers": 2}, {"constraints": "x[1]*x[2] <= 9"}])
def test_an_exception_carries_its_point_and_the_result_or_is_skipped(options):
    with pytest.raises(Crash, match="diverged") as raised:
        minimize(fragile, BOX, x0=[1, 1, 1], seed=0, **options)
    assert raised.value.x[0] > 3
    assert raised.value.result.fun == rastrigin(raised.value.result.x) <= -27
    result = minimize(fragile, BOX, seed=0, max_evals=300, on_error="skip", **options)
    assert (result.success, result.stats["failures"] > 0, "Crash: diverged" in result.message) == (True, True, True)
    like_nan = minimize(lambda x: np.nan if x[0] > 3 else rastrigin(x), BOX, seed=0, max_evals=300, batch=4)
    assert options != {"batch": 4} or result.digest == like_nan.digest


def test_skipping_does_not_hide_that_every_call_failed_or_a_wrong_shape():
    result = minimize(lambda x: 1 / 0, BOX, max_evals=20, on_error="skip")
    assert (result.status, "ZeroDivisionError" in result.message) == ("no_finite_value", True)
    with pytest.raises(InputError, match="one real number"):
        minimize(lambda x: "high", BOX, on_error="skip")


@pytest.mark.slow
def test_the_command_line_uses_workers_and_the_run_replays(cli, mlflow):
    write("model.py", "import os\ndef cost(x):\n    open(f'by {os.getpid()}', 'w').close()\n    return x @ x\n")
    write("p.yaml", "n: 2\nlower: -1\nupper: 2\nminimize: {python: 'model.py:cost'}")
    printed = cli("problem=p.yaml", "allow_code=true", "workers=2", "max_evals=50", "format=json").json
    assert len(list(Path().glob("by *"))) == 2
    assert cli("replay", printed["run_id"], "allow_code=true").status == 0


USES_OPENMP = """
import numpy as np, workbench
from sklearn.cluster import KMeans
data = np.random.default_rng(0).random((2000, 2))
spread = lambda x: KMeans(2, n_init=1, random_state=0).fit(data * x).inertia_
spread(np.ones(2))
print(workbench.minimize(spread, [(1, 2)] * 2, seed=0, max_evals=6, max_seconds=60, workers=2).status)
"""


@pytest.mark.slow
def test_workers_can_use_openmp_after_the_parent_has():
    pytest.importorskip("sklearn")
    assert run(sys.executable, "-c", USES_OPENMP, OMP_NUM_THREADS="2").out == "max_evals\n"


@pytest.mark.parametrize("uses_a_pool", [False, True])
def test_the_time_limit_ends_a_run_whose_workers_hang(uses_a_pool):
    children, released = psutil.Process().children(), threading.Event()

    def hanging(x):
        return x @ x if np.array_equal(x, [1, 1, 1]) else released.wait()

    with ThreadPoolExecutor(2) as pool:
        result = minimize(hanging, BOX, x0=[1, 1, 1], seed=0, max_seconds=0.5, workers=pool.map if uses_a_pool else 2)
        released.set()
    assert (result.status, result.fun, "had not answered" in result.message) == ("max_seconds", 3, True)
    assert psutil.Process().children() == children
