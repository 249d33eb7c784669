"""One BLAS thread in every run, and the user's own setting after the last."""

import threading
from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import ThreadpoolController, threadpool_info, threadpool_limits

from workbench import minimize


def test_runs_that_overlap_in_threads_leave_blas_as_it_was():
    first_is_in, second_is_in, first_is_out = (threading.Event() for _ in range(3))

    def first():
        minimize(lambda x: first_is_in.set() or second_is_in.wait() * 1.0, [(0, 1)], method="ihr", max_evals=1)
        first_is_out.set()

    with threadpool_limits(2, "blas"):
        before = threadpool_info()
        threading.Thread(target=first).start()
        first_is_in.wait()
        minimize(lambda x: second_is_in.set() or first_is_out.wait() * 1.0, [(0, 1)], method="ihr", max_evals=1)
        assert threadpool_info() == before


def test_a_run_in_another_thread_is_limited_to_one_blas_thread_too():
    seen = []

    def solve():
        minimize(lambda x: seen.extend(pool["num_threads"] for pool in blas.info()) or 0.0, [(0, 1)], max_evals=1)

    blas = ThreadpoolController().select(user_api="blas")
    before = blas.info()
    solve()
    with ThreadPoolExecutor(1) as other:
        other.submit(solve).result()
    assert set(seen) == {1}
    assert blas.info() == before
