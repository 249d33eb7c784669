"""What a study adds to its trials, how it scales, and what a second worker gains. Times are on the wall clock."""

import json
import subprocess
import sys
import tempfile

from timing import report

STUDY = """
import json, resource, sys, time
import workbench

trials, seconds, workers, beyond_start_up = json.loads(sys.argv[1])

def busy(x):
    end = time.process_time() + seconds
    while time.process_time() < end:
        pass
    return x[0]

def timed(seeds):
    spec = {"methods": ["ihr"], "problems": [workbench.Problem(busy, [(0, 1)])], "seeds": seeds, "max_evals": 1}
    start = time.perf_counter()
    assert workbench.study(spec, workers=workers).run_id
    return time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

# Two studies of one trial: the first pays for imports and the store, the second for a report and a run.
fixed = [timed([trials + k]) for k in range(2)][-1] if beyond_start_up else (0, 0)
print(json.dumps([whole - part for whole, part in zip(timed(trials), fixed)]))
"""


def tracked_study(trials, seconds, workers=1, beyond_start_up=True):
    """Its seconds and its megabytes, in a new process and folder."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", STUDY, json.dumps([trials, seconds, workers, beyond_start_up])]
        return json.loads(subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout)


def overhead():
    extra = 1e3 * (tracked_study(2000, 0.01)[0] / 2000 - 0.01)
    report("overhead a trial, 2,000 tracked trials of 10 ms", f"{extra:.2f} ms", "<= 2 ms", extra <= 2)


def growth():
    small, large = (min(tracked_study(trials, 0) for _ in range(2)) for trials in (10_000, 20_000))
    for name, unit, less, more in zip(("time", "memory"), ("s", "MB"), small, large, strict=True):
        figures = f"{more:.1f} {unit} / {less:.1f} {unit} = {more / less:.1f}"
        report(f"{name} beyond start-up, 20,000 over 10,000 trials", figures, "about 2", more <= 2.5 * less)


def second_worker():
    one, two = (tracked_study(80, 1, workers, beyond_start_up=False)[0] for workers in (1, 2))
    figures = f"{one:.1f} s / {two:.1f} s = {one / two:.2f}"
    report("two workers over one, 80 trials of 1 s, start-up included", figures, ">= 1.7", one >= 1.7 * two)


if __name__ == "__main__":
    overhead()
    growth()
    second_worker()
