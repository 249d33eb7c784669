"""A reader, a tracker, an exporter and a command, as a stranger's package would have them."""

import json
from pathlib import Path

import workbench
from workbench import ext


class Polynomial:
    """Reads a .poly file: a range, then coefficients from the highest power down."""

    examples = {"cubic.poly": "-2 2\n1 0 -3 0\n"}  # noqa: RUF012

    def reads(self, source):
        return isinstance(source, Path) and source.suffix == ".poly"

    def read(self, source, parameters):
        shift = ext.known_keys(parameters, ["shift"]).get("shift", 0)
        low, high, *coefficients = map(float, source.read_text().split())
        terms = [f"{each} * x[0]^{power}" for power, each in enumerate(reversed(coefficients))]
        return workbench.Problem(" + ".join([*terms, str(shift)]), [(low, high)])


class Lines:
    """Appends each run to runs.jsonl."""

    def log(self, record):
        with Path("runs.jsonl").open("a") as file:
            print(json.dumps({"config": record.config, "fun": record.result.fun}), file=file)
        return f"line-{len(Path('runs.jsonl').read_text().splitlines())}"


class Medians:
    """Writes each method's median value."""

    def export(self, study, folder):
        (folder / "medians.txt").write_text("".join(f"{row['method']} {row['median']}\n" for row in study.summary))
        return "medians.txt"


def count(words):
    """Count the logged runs: count [--quiet]"""
    lines = Path("runs.jsonl").read_text().splitlines() if Path("runs.jsonl").exists() else []
    if "--quiet" not in words:
        print(len(lines))
    return 0 if lines else 3


@workbench.hookimpl
def workbench_readers():
    return {"poly": Polynomial}


@workbench.hookimpl
def workbench_trackers():
    return {"lines": Lines}


@workbench.hookimpl
def workbench_exporters():
    return {"medians": Medians}


@workbench.hookimpl
def workbench_commands():
    return {"count": count}
