"""The rules for the next parameter, which the paper calls lambda or mu and we call the level.

A rule is made from the start. Given each solution, it returns the next level and the point whose
denominators are the next weights.
"""

from collections.abc import Callable

import numpy as np

from workbench_plugins.papers.dinkelbach.bracket import Bracket
from workbench_plugins.papers.dinkelbach.subproblem import Point, Solution

Rule = Callable[[Solution], tuple[float, Point]]


def largest(bracket: Bracket) -> Rule:
    """Section 1: the largest ratio at the last solution, which is the best one so far."""
    return lambda _: (bracket.upper, bracket.best)


def memory(bracket: Bracket) -> Rule:
    """Section 2: the largest of each ratio's least value since the last restart.

    The paper says that this stays above the optimum. It need not, but the restart after t > 0 mends that.
    """
    least = bracket.best.ratios

    def rule(solution: Solution) -> tuple[float, Point]:
        nonlocal least
        least = np.minimum(least, solution.point.ratios)
        if solution.t > 0 or least.max() <= bracket.floor:
            least = bracket.best.ratios
        return float(least.max()), bracket.best

    return rule


def newton(bracket: Bracket) -> Rule:
    """Newton's step on t as a function of the level if it lands inside the bracket, else the best value.

    It is our reconstruction of the interval methods, which the paper compares with but does not state.
    """

    def rule(solution: Solution) -> tuple[float, Point]:
        level = solution.newton
        return level if bracket.floor < level < bracket.upper else bracket.upper, solution.point

    return rule


RULES = {"largest": largest, "memory": memory, "newton": newton}
