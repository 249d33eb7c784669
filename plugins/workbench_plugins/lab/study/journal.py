"""Finished trials on disk: a file for each series' key, and a line for each trial."""

import json
from pathlib import Path

from workbench import InputError
from workbench.ext import Trial, located, results_folder


class Journal:
    def __init__(self) -> None:
        self._folder = results_folder("trials")

    def read(self, key: str) -> dict[int, Trial]:
        """The saved trials by seed. A line that a crash cut short is passed over, and its trial runs again."""
        path, trials = self._path(key), {}
        for line in path.read_bytes().splitlines() if path.exists() else ():
            try:
                with located(path):
                    trial = Trial.from_data(json.loads(line))
            except InputError:
                raise
            except (ValueError, KeyError, TypeError, AttributeError):
                continue
            trials[trial.result.seed] = trial
        return trials

    def add(self, key: str, trial: Trial) -> None:
        # One appending write keeps two studies' lines apart. The leading break ends a torn line.
        with self._path(key).open("ab", buffering=0) as file:
            file.write(b"\n" + json.dumps(trial.data(), separators=(",", ":")).encode())

    def _path(self, key: str) -> Path:
        return self._folder / f"{key}.jsonl"
