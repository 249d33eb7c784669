"""The stored form of trials. Later releases must read every format that an earlier one wrote."""

import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.engine.result import Result, plain
from workbench.engine.solve import Outcome
from workbench.model.documents import check_format

FORMAT = 1
# The key in `stats` that keeps the value which a run on a noisy problem itself gave.
REPORTED = "reported_fun"


@dataclass
class Trial:
    """One seed's result, with its `trace` of improvements and its `checkpoints` of the digest.

    `error` is what the user's code or a part raised, in the process that ran the trial. It is not stored.
    """

    result: Result
    seconds: float
    trace: list[Any]
    checkpoints: list[Any]
    error: Exception | None = None

    @classmethod
    def of(cls, outcome: Outcome) -> "Trial":
        return cls(outcome.result, outcome.seconds, outcome.trace, outcome.checkpoints, outcome.error)

    @classmethod
    def lost(cls, seed: int, n: int, message: str) -> "Trial":
        """A trial that hung or took its process down, and so left no result."""
        counts = dict.fromkeys(("nfev", "njev", "nhev", "nit"), 0)
        blanks = dict.fromkeys(("bound", "maxcv", "stderr", "covariance", "variables", "digest", "run_id"))
        result = Result(x=np.full(n, np.nan), fun=math.nan, success=False, status="error", message=message, seed=seed)
        result.update(counts | blanks, minima=[], history=[], stats={})
        return cls(result, 0.0, [], [])

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Trial":
        check_format(data, FORMAT)
        result = Result(data["result"])
        result["x"], result["fun"] = np.array(result.x, dtype=float), math.nan if result.fun is None else result.fun
        result["history"] = [(row[0], row[-1]) for row in data["trace"]]
        result.setdefault("maxcv", None if math.isnan(result.fun) else 0.0)
        for key in ("stderr", "covariance"):
            # Null stands for an infinite entry. Results from before fits have neither key.
            stored = result.get(key)
            result[key] = None if stored is None else np.nan_to_num(np.array(stored, dtype=float), nan=math.inf)
        for minimum in result.minima:
            minimum["x"] = np.array(minimum["x"], dtype=float)
        return cls(result, data["seconds"], data["trace"], data["checkpoints"])

    @property
    def is_in_true_values(self) -> bool:
        return REPORTED in self.result.stats

    def data(self) -> dict[str, Any]:
        rest = {"seconds": self.seconds, "trace": self.trace, "checkpoints": self.checkpoints}
        return {
            "format": FORMAT,
            "result": plain({key: value for key, value in self.result.items() if key != "history"}),
            **rest,
        }


def to_json(data: Any, indent: int | None = None) -> str:
    return json.dumps(data, allow_nan=False, indent=indent, separators=None if indent else (",", ":"))
