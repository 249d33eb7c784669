"""Boender and Rinnooy Kan: Bayesian rules for when to stop making independent restarts."""

from pathlib import Path
from typing import Any

from workbench import hookimpl
from workbench_plugins.papers.bayesian_stopping.minima import BayesMinima
from workbench_plugins.papers.bayesian_stopping.posterior import Posterior
from workbench_plugins.papers.bayesian_stopping.rules import (
    BayesAbsolute,
    BayesExpectation,
    BayesProbability,
    BayesRelative,
)

__all__ = ["Posterior"]


@hookimpl
def workbench_stopping_rules() -> dict[str, Any]:
    return {
        "bayes_absolute": BayesAbsolute,
        "bayes_relative": BayesRelative,
        "bayes_probability": BayesProbability,
        "bayes_expectation": BayesExpectation,
        "bayes_minima": BayesMinima,
    }


@hookimpl
def workbench_problems() -> dict[str, Any]:
    return {"goldstein_price": Path(__file__).parent / "problems" / "goldstein_price.yaml"}
