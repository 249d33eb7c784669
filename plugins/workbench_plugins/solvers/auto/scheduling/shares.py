"""Each search's claim on the budget, given what is believed of the function."""

import math

from workbench import Method
from workbench_plugins.solvers.auto.basins import MAPPED_DIMENSIONS, BasinSearch
from workbench_plugins.solvers.auto.covariance import CovarianceAdaptation, SurrogateCma
from workbench_plugins.solvers.auto.denominators import DenominatorStarts
from workbench_plugins.solvers.auto.geometry.space import Box, LargePolytope
from workbench_plugins.solvers.auto.hopping import Hopping
from workbench_plugins.solvers.auto.models.distribution import FULL_MATRIX
from workbench_plugins.solvers.auto.scans import CoordinateScan
from workbench_plugins.solvers.auto.state.landscape import Landscape
from workbench_plugins.solvers.auto.trust_region import TrustRegion

# A search with this share runs only once the others have ended.
_IDLE = 1e-3
# On a rugged function CMA-ES gains this share, which fades by this factor with each run that it makes.
_IF_RUGGED, _FADING = 12.0, 0.6
_IF_ROUGH = 2.0
# Among ripples hopping gains this share, and fresh starts keep this part of theirs.
_HOPS_IF_RUGGED, _STARTS_IF_RUGGED = 4.0, 0.3
# Fresh starts gain up to this factor as descents keep returning to known minima.
_IF_FEW_MINIMA = 6.0


def share(search: Method, landscape: Landscape) -> float:
    space = landscape.space
    are_calls_dear = space.has_few_calls and not space.run.has_gradient and space.dimension <= FULL_MATRIX
    match search:
        case BasinSearch():
            return _of_fresh_starts(landscape)
        case CoordinateScan():
            return _of_scans(landscape)
        case CovarianceAdaptation():
            return _IDLE if are_calls_dear else _of_covariance_adaptation(landscape)
        case SurrogateCma():
            return _of_covariance_adaptation(landscape) if are_calls_dear else _IDLE
        case TrustRegion():
            # Its part is the finish.
            return _IDLE
        case Hopping():
            return 0.65 + 10 * landscape.funnel**2 + _HOPS_IF_RUGGED * landscape.rugged
        case DenominatorStarts():
            return 4.0
    return 1.0


def _of_fresh_starts(landscape: Landscape) -> float:
    space = landscape.space
    usual = 2.0 if not isinstance(space, Box) else 1.2 if space.dimension <= MAPPED_DIMENSIONS else 1.5
    familiarity = 1 - landscape.minima.novelty() if landscape.multimodal else 0.0
    return usual * (_STARTS_IF_RUGGED if landscape.rugged else 1.0) * (1 + (_IF_FEW_MINIMA - 1) * familiarity)


def _of_scans(landscape: Landscape) -> float:
    if not isinstance(landscape.space, Box):
        return 0.1
    if landscape.plain_axes:
        return 0.2
    if landscape.additive or landscape.separable:
        return 4.0
    if landscape.separable is None:
        # A rugged function has failed the test for being additive.
        return 0.5 if landscape.rugged else 3.0
    return 0.3


def _of_covariance_adaptation(landscape: Landscape) -> float:
    space = landscape.space
    if isinstance(space, LargePolytope):
        return 0.01
    # It cannot use gradients, so it is worth less the cheaper they are.
    worth = math.sqrt(space.gradient_price / space.dimension) * (1.0 if isinstance(space, Box) else 0.5)
    for_ripples = _IF_RUGGED * _FADING**landscape.minima.wide_evolutions * (landscape.rugged and not landscape.additive)
    return worth * (0.5 + 4 * landscape.funnel**2) + _IF_ROUGH * landscape.rough + for_ripples
