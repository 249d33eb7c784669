"""What a study adds to its trials, how it scales, and what a second worker gains. Times are on the wall clock."""

import json
import subprocess
import sys
import tempfile

from timing import report

STUDY = """
import json, resource, sys, time
import workbench

trials, seconds, workers = json.loads(sys.argv[1])

def busy(x):
    end = time.process_time() + seconds
    while time.process_time() < end:
        pass
    return x[0]

start = time.perf_counter()
spec = {"methods": ["ihr"], "problems": [workbench.Problem(busy, [(0, 1)])], "seeds": trials, "max_evals": 1}
assert workbench.study(spec, workers=workers).run_id
print(json.dumps([time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024]))
"""


def tracked_study(trials, seconds, workers=1):
    """Its seconds and its megabytes, in a new process and folder."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", STUDY, json.dumps([trials, seconds, workers])]
        return json.loads(subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout)


if __name__ == "__main__":
    start_up, base_memory = min(tracked_study(1, 0) for _ in range(2))
    overhead = 1e3 * ((tracked_study(2000, 0.01)[0] - start_up) / 2000 - 0.01)
    report(
        "overhead a trial, 2,000 tracked trials of 10 ms",
        f"{overhead:.2f} ms, after {start_up:.1f} s of start-up",
        "<= 2 ms",
        overhead <= 2,
    )
    one, two = (tracked_study(80, 1, workers)[0] for workers in (1, 2))
    report(
        "two workers over one, 80 trials of 1 s, start-up included",
        f"{one:.1f} s / {two:.1f} s = {one / two:.2f}",
        ">= 1.7",
        one >= 1.7 * two,
    )
    small, large = tracked_study(5000, 0), tracked_study(20_000, 0)
    for i, (name, unit, base) in enumerate((("time", "s", start_up), ("memory", "MB", base_memory))):
        more, less = large[i] - base, small[i] - base
        report(
            f"{name} beyond start-up, 20,000 over 5,000 trials",
            f"{more:.1f} {unit} / {less:.1f} {unit} = {more / less:.1f}",
            "about 4",
            more <= 5 * less,
        )
