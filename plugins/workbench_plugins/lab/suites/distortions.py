"""Noisy and rounded forms of any problem."""

import math
from dataclasses import dataclass

import numpy as np

from workbench import InputError, Problem, load_problem

# With this many significant digits, a double is unchanged.
_MOST_DIGITS = 17


def noisy(
    problem: Problem | str = "rotated", relative: float | None = None, absolute: float = 0.0, seed: int = 0
) -> Problem:
    """Any problem as a black box with Gaussian noise in its values. Studies score it by the true value.

    `problem` is a name, a spec or a file. The standard deviation is hypot(relative * value, absolute), and `relative`
    is 0.01 if neither is given. Each call draws afresh, from a stream that `seed` and the run's seed decide.
    """
    if relative is None:
        relative = 0.0 if absolute else 0.01
    for name, size in (("relative", relative), ("absolute", absolute), ("seed", seed)):
        if not 0 <= size < math.inf:
            raise InputError(f"{name} must be finite and at least 0, not {size}")
    return load_problem(problem).distorted(_Noise(relative, absolute), seed)


def rounded(problem: Problem | str = "rotated", digits: int = 4) -> Problem:
    """Any problem as a black box whose values have few significant `digits`. Studies score it by the true value.

    `problem` is a name, a spec or a file.
    """
    if not 1 <= digits <= _MOST_DIGITS:
        raise InputError(f"digits must be from 1 to {_MOST_DIGITS}, not {digits}")
    return load_problem(problem).distorted(_Rounding(digits))


@dataclass(frozen=True)
class _Noise:
    relative: float
    absolute: float

    def __call__(self, value: float, rng: np.random.Generator) -> float:
        return value + math.hypot(self.relative * value, self.absolute) * rng.standard_normal()


@dataclass(frozen=True)
class _Rounding:
    digits: int

    def __call__(self, value: float, rng: np.random.Generator) -> float:
        return float(f"{value:.{self.digits}g}")
