"""Global and fractional optimization over boxes and polytopes."""

from workbench.api import minimize, sample, scipy_method, solve, study
from workbench.engine.options import option
from workbench.engine.parts import LocalSearcher, Method, Sampler, Schedule, Step, StoppingRule
from workbench.engine.problems import load_problem
from workbench.engine.registry import register
from workbench.engine.result import Result
from workbench.engine.run import Run
from workbench.engine.specs import slot
from workbench.hookspecs import hookimpl
from workbench.model.arrays import Array
from workbench.model.errors import InputError, SearchError
from workbench.model.polytope import Polytope
from workbench.model.problem import Problem
from workbench.model.ratios import MaxOfRatios, MinOfRatios, NonlinearRatios, SumOfRatios

__all__ = [
    "Array",
    "InputError",
    "LocalSearcher",
    "MaxOfRatios",
    "Method",
    "MinOfRatios",
    "NonlinearRatios",
    "Polytope",
    "Problem",
    "Result",
    "Run",
    "Sampler",
    "Schedule",
    "SearchError",
    "Step",
    "StoppingRule",
    "SumOfRatios",
    "hookimpl",
    "load_problem",
    "minimize",
    "option",
    "register",
    "sample",
    "scipy_method",
    "slot",
    "solve",
    "study",
]
