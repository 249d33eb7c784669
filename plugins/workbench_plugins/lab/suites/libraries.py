"""Test suites that other libraries compute: BBOB and its blends by `ioh`, GKLS by `gkls`, CEC 2011 by `minionpy`."""

import importlib
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from workbench import Array, InputError, Problem


def bbob(function: int = 15, n: int = 5, instance: int = 1) -> Problem:
    """One of the 24 noiseless BBOB functions on [-5, 5]^n. It needs the extra `suites`.

    Hansen, Finck, Ros and Auger, Real-Parameter Black-Box Optimization Benchmarking 2009.
    Functions 10 to 14 are ill-conditioned; 3, 4 and 15 to 24 are multimodal.
    """
    if not (1 <= function <= 24 and 2 <= n <= 1000 and 1 <= instance <= 100_000):
        raise InputError("function must be from 1 to 24, n from 2 to 1000, and instance from 1 to 100000")
    return Problem(_Bbob(function, n, instance), [(-5, 5)] * n, optimum=_ioh(function, n, instance).optimum.y)


def many_affine(n: int = 5, instance: int = 1) -> Problem:
    """A blend of BBOB functions on [-5, 5]^n, with its minimum, 0, anywhere in the box. It needs the extra `suites`.

    These are the many-affine BBOB functions of the package ioh. The instance decides the weights and the minimiser.
    """
    if not (2 <= n <= 1000 and 1 <= instance <= 100_000):
        raise InputError("n must be from 2 to 1000, and instance from 1 to 100000")
    _many_affine(n, instance)
    return Problem(_ManyAffine(n, instance), [(-5, 5)] * n, optimum=0.0)


def cec2011(function: int = 1) -> Problem:
    """One of the 22 real-world problems of the CEC 2011 competition, on a box. It needs the extra `suites`.

    They have 1 to 240 variables and no known optimum. Their constraints are penalties in the value.
    """
    if not 1 <= function <= 22:
        raise InputError("function must be from 1 to 22")
    return Problem(_Cec2011(function), _cec2011(function).bounds)


def gkls(n: int = 3, minima: int = 10, distance: float = 2 / 3, radius: float = 1 / 3, seed: int = 1) -> Problem:
    """A GKLS function on [-1, 1]^n: a paraboloid with holes. It needs the extra `suites`.

    Gaviano, Kvasov, Lera and Sergeyev, Algorithm 829, the continuously differentiable type. The deepest
    hole has the given `radius` and lies at `distance` from the paraboloid's vertex.
    """
    if not (2 <= n <= 100 and 2 <= minima <= 1000 and 1 <= seed <= 100_000):
        raise InputError("n must be from 2 to 100, minima from 2 to 1000, and seed from 1 to 100000")
    if not (1e-6 < radius <= distance / 2 and distance < 1 - 1e-6):
        raise InputError("distance must be below 1, and radius positive and at most half of distance")
    arguments = (n, minima, distance, radius, seed)
    _gkls(*arguments)
    return Problem(_Gkls(arguments), [(-1, 1)] * n, optimum=-1.0)


# The libraries' objects do not pickle, so an objective holds only the arguments that make one.
@dataclass(frozen=True)
class _Bbob:
    function: int
    n: int
    instance: int

    def __call__(self, x: Array) -> float:
        return _ioh(self.function, self.n, self.instance)(x.tolist())


@dataclass(frozen=True)
class _ManyAffine:
    n: int
    instance: int

    def __call__(self, x: Array) -> float:
        return _many_affine(self.n, self.instance)(x.tolist())


@dataclass(frozen=True)
class _Cec2011:
    function: int

    def __call__(self, x: Array) -> float:
        return _cec2011(self.function)([x.tolist()])[0]


@dataclass(frozen=True)
class _Gkls:
    arguments: tuple[int, int, float, float, int]

    def __call__(self, x: Array) -> float:
        return _gkls(*self.arguments).get_d_f(x.tolist())


@lru_cache(maxsize=64)
def _ioh(function: int, n: int, instance: int) -> Any:
    return _library("ioh").get_problem(function, instance, n)


@lru_cache(maxsize=64)
def _many_affine(n: int, instance: int) -> Any:
    return _library("ioh").problem.ManyAffine(instance, n)


@lru_cache(maxsize=64)
def _cec2011(function: int) -> Any:
    return _library("minionpy").CEC2011Functions(function)


@lru_cache(maxsize=64)
def _gkls(n: int, minima: int, distance: float, radius: float, seed: int) -> Any:
    return _library("gkls").GKLS(n, minima, [-1, 1], -1, distance, radius, seed)


def _library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f"it needs the package {name}: pip install 'opt-workbench[suites]'") from None
