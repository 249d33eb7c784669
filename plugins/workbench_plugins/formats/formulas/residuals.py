"""The residuals of a formula that is a sum of squares, with their exact Jacobian."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import casadi
import numpy as np
from numpy.typing import NDArray

from workbench import Array
from workbench.ext import Residuals
from workbench_plugins.formats.formulas.compiled import Buffered, IsUndefined
from workbench_plugins.formats.formulas.folds import Column
from workbench_plugins.formats.formulas.rowwise import RowProgram


class Outer(NamedTuple):
    """One step from the sum of squares to the objective: offset + factor * function(inner)."""

    function: Callable[[Any], Any]
    factor: float
    offset: float


class SpelledBlock:
    """Residuals that each have an expression of their own."""

    def __init__(self, x: Any, expression: Any):
        self.x, self.expression = x, expression
        self.observations = expression.numel()

    @property
    def most_uses(self) -> int:
        return int(np.diff(casadi.jacobian_sparsity(self.expression, self.x).colind()).max())

    def residuals(self, x: Array) -> Array:
        return self._residuals(x)

    def slopes(self, x: Array) -> Array:
        """A row for each variable."""
        return self._slopes(x).reshape(len(x), -1)

    def thinned(self, rows: int) -> "SpelledBlock":
        return self

    @cached_property
    def _residuals(self) -> Buffered:
        return Buffered([self.x], self.expression)

    @cached_property
    def _slopes(self) -> Buffered:
        return Buffered([self.x], casadi.vec(casadi.jacobian(self.expression, self.x)))


class RowBlock:
    """One residual for each row of some columns, times its entry of `scales`, which may be one number."""

    def __init__(self, x: Any, expression: Any, columns: Sequence[Column], length: int, scales: Array):
        self.x, self.expression, self.columns, self.length, self.scales = x, expression, columns, length, scales
        # A row of weight 0 is left out of the fit.
        self.most_uses = self.observations = int(np.count_nonzero(np.broadcast_to(scales, length)))
        self._is_scaled = bool((scales != 1).any())

    def residuals(self, x: Array) -> Array:
        return self._scaled(self._residuals.table(x))[0]

    def slopes(self, x: Array) -> Array:
        return self._scaled(self._slopes.table(x))

    def thinned(self, rows: int) -> "RowBlock":
        if self.length <= rows:
            return self
        # Not evenly spaced, which would alias a wave.
        kept = np.sort(np.random.default_rng(0).choice(self.length, rows, replace=False))
        columns = [Column(symbol, values[kept]) for symbol, values in self.columns]
        scales = (self.scales[kept] if self.scales.ndim else self.scales) * np.sqrt(self.length / rows)
        return RowBlock(self.x, self.expression, columns, rows, np.asarray(scales))

    def _scaled(self, table: Array) -> Array:
        if self._is_scaled:
            with np.errstate(all="ignore"):
                table *= self.scales
        return table

    @cached_property
    def _residuals(self) -> RowProgram:
        return RowProgram(self.x, self.expression, self.columns, self.length)

    @cached_property
    def _slopes(self) -> RowProgram:
        return RowProgram(self.x, casadi.gradient(self.expression, self.x), self.columns, self.length)


Block = SpelledBlock | RowBlock


class FormulaResiduals(Residuals):
    """`outer` leads from the sum of squares to the objective. `has_steps` if floor, ceil or sign may take part."""

    has_jacobian = True

    def __init__(
        self, blocks: Sequence[Block], outer: Sequence[Outer], has_steps: bool, is_undefined: IsUndefined = None
    ):
        self.blocks, self._outer, self._has_steps, self._is_undefined = blocks, outer, has_steps, is_undefined
        self.rises = bool(np.prod([np.sign(step.factor) for step in outer]) > 0)
        self.observations = sum(block.observations for block in blocks)

    @property
    def most_uses(self) -> int:
        """The most residuals of one block in which one variable takes part."""
        return max(block.most_uses for block in self.blocks)

    @property
    def linear(self) -> NDArray[np.bool_] | None:
        # Steps would pass for linear, because their slope is zero.
        return None if self._has_steps else self._linear.copy()

    @property
    def columns(self) -> list[Array]:
        return [column.values for block in self.blocks if isinstance(block, RowBlock) for column in block.columns]

    def residuals(self, x: Array) -> Array:
        residuals = _joined([block.residuals(x) for block in self.blocks])
        return residuals * np.nan if self._is_undefined and self._is_undefined(x) else residuals

    def jacobian(self, x: Array) -> Array:
        slopes = _joined([block.slopes(x) for block in self.blocks])
        # The chain rule meets 0 * inf at a dose of 0, or far out in a sigmoid. There the model is flat.
        slopes[np.isnan(slopes)] = 0.0
        return slopes.T

    def value_of(self, residuals: Array) -> float:
        with np.errstate(all="ignore"):
            value = residuals @ residuals
            for function, factor, offset in self._outer:
                value = offset + factor * function(value)
        return float(value)

    def thinned(self, rows: int) -> "FormulaResiduals | None":
        blocks = [block.thinned(rows) for block in self.blocks]
        return None if blocks == self.blocks else FormulaResiduals(blocks, self._outer, self._has_steps)

    @cached_property
    def _linear(self) -> NDArray[np.bool_]:
        """A set of variables of which no two, and none with itself, share a second derivative."""
        meets = sum(_second_derivatives(block.x, block.expression) for block in self.blocks) > 0
        assert isinstance(meets, np.ndarray)
        linear, candidates = np.zeros(len(meets), bool), np.flatnonzero(~meets.diagonal())
        for j in sorted(candidates.tolist(), key=lambda j: meets[j, candidates].sum()):
            linear[j] = not meets[j, linear].any()
        return linear


def _second_derivatives(x: Any, expression: Any) -> Array:
    """1 for each pair of variables in which some entry may have one."""
    weights = type(x).sym("weights", expression.numel())
    pattern = casadi.jacobian_sparsity(casadi.gradient(casadi.dot(weights, expression), x), x)
    return casadi.DM.ones(pattern).full()


def _joined(parts: list[Array]) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)
