"""Global and fractional optimization over boxes and polytopes."""

from workbench.api import maximize, minimize, sample, scipy_method, solve, study
from workbench.calls.ask_tell import AskTell
from workbench.engine.checks import refusal
from workbench.engine.delegation import delegate
from workbench.engine.evaluation.evaluation import Evaluation
from workbench.engine.options import option
from workbench.engine.parts import LocalSearcher, Method, Sampler, Schedule, StoppingRule
from workbench.engine.problems import load_problem
from workbench.engine.result import Result
from workbench.engine.run import Run
from workbench.engine.specs import name_of, slot
from workbench.engine.step import Step
from workbench.errors import InputError, SearchError
from workbench.fitting import curve_fit
from workbench.hookspecs import hookimpl
from workbench.model.arrays import Array, dense
from workbench.model.geometry.coordinates import Coordinates
from workbench.model.geometry.polytope import Polytope
from workbench.model.geometry.projection import shortest_move
from workbench.model.objectives.ratios import MaxOfRatios, MinOfRatios, NonlinearRatios, SumOfRatios
from workbench.model.objectives.squares import SumOfSquares
from workbench.model.problem import Problem
from workbench.moved_modules import forward_imports as _forward_imports
from workbench.registry import register

__all__ = [
    "Array",
    "AskTell",
    "Coordinates",
    "Evaluation",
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
    "SumOfSquares",
    "curve_fit",
    "delegate",
    "dense",
    "hookimpl",
    "load_problem",
    "maximize",
    "minimize",
    "name_of",
    "option",
    "refusal",
    "register",
    "sample",
    "scipy_method",
    "shortest_move",
    "slot",
    "solve",
    "study",
]

_forward_imports()
