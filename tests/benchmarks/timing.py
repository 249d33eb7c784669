"""Shared by the benchmarks. Each `bench_*.py` is a script that prints ratios against a peer in one run."""

import time
import tracemalloc


def best_time(action, repeats=5):
    """The least CPU time of several calls, which other load on the machine disturbs least."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        action()
        times.append(time.process_time() - start)
    return min(times)


def peak_memory(action):
    """The most bytes that Python and NumPy held at once during the call."""
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def report(what, measured, goal="", met=None):
    verdict = {True: "met", False: "MISSED", None: ""}[None if met is None else bool(met)]
    print(f"{what:<64} {measured:<44} {goal:<14} {verdict}".rstrip(), flush=True)
