"""What messages call the variables and the rows of a polytope."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Labels:
    """Rows are numbered with the `inequalities` first, and the equalities after them."""

    variables: Sequence[str] | None
    rows: Sequence[str] | None
    inequalities: int

    def variable(self, j: int) -> str:
        return self.variables[j] if self.variables else f"x[{j}]"

    def bounds(self, j: int) -> str:
        return f"the bounds of {self.variable(j)}"

    def row(self, i: int) -> str:
        if self.rows:
            return self.rows[i]
        return f"row {i + 1} of A_ub" if i < self.inequalities else f"row {i - self.inequalities + 1} of A_eq"
