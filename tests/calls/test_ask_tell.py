"""A search whose points the caller evaluates."""

import gc
import threading

import numpy as np
import pytest
from scipy.optimize import rosen
from threadpoolctl import threadpool_info

from support import told
from workbench import AskTell, InputError

BOX = [(-2, 2), (-1, 3)]


def test_ask_and_tell_survives_its_process_with_points_still_out():
    options = {"constraints": "x[0]*x[1] <= 0.5", "max_evals": 40, "batch": 4}
    whole = told(AskTell(BOX, seed=3, **options), rosen)
    with AskTell(BOX, seed=3, checkpoint="run.jsonl", **options) as search:
        out = search.ask()
        search.tell(out[1], rosen(out[1]))
        with pytest.raises(InputError, match="another run is using"):
            AskTell(BOX, checkpoint="run.jsonl", **options)
    search = AskTell(BOX, checkpoint="run.jsonl", **options)
    assert np.array_equal(search.ask(), np.delete(out, 1, axis=0))
    assert told(search, rosen).digest == whole.digest


def test_wrong_tellings_are_refused_and_change_nothing():
    search = AskTell(BOX, seed=0, max_evals=20, batch=2)
    first, second = search.ask()
    search.tell([[float(f"{each:g}") for each in first]], [np.nan])
    for points, values, cause in [
        ([first], [1], "told before"),
        ([second, second], [1, 1], "told before"),
        ([[9, 9]], [1], "not one that `ask` gave"),
        ([second], [1, 2], "a value for each point"),
        ([second], [[0.1, 0.2, 0.3]], "tell the sum of their squares"),
    ]:
        with pytest.raises(InputError, match=cause):
            search.tell(points, values)
    assert (search.result().status, search.ask().tolist()) == ("running", [second.tolist()])
    assert told(search, rosen).stats["nonfinite"] == 1


@pytest.mark.parametrize(
    ("keyword", "reason"),
    [({"workers": 2}, "batch="), ({"track": True}, "could not be replayed"), ({"on_error": "skip"}, "tell NaN")],
)
def test_what_only_solve_can_do_is_refused_with_the_reason(keyword, reason):
    with pytest.raises(InputError, match=reason):
        AskTell(BOX, **keyword)


def test_an_abandoned_search_leaves_nothing_running_and_a_waiting_one_limits_nothing():
    threads, pools = threading.active_count(), threadpool_info()
    search = AskTell(BOX, batch=4)
    search.tell(search.ask(), range(len(search.ask())))
    assert threadpool_info() == pools
    del search
    gc.collect()
    assert threading.active_count() == threads
