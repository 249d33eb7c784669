"""Numbers whose columns and rows may have names, wherever they came from."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from workbench.model.arrays import Array
from workbench.model.errors import InputError, brief, unknown


@dataclass(frozen=True, eq=False)
class Table:
    """A column that cannot be read is refused only when it is used, so a file may hold more than a problem needs.

    values: a column for each of the source's, or an entry for each label of a labelled vector.
    headers: the rows of names over the columns, best first. A file may have several, as with a row of units.
    faults: why a column has no numbers, by its place.
    aside: the places of the columns, such as text, that are no part of the matrix.
    squeezed: whether one row or one column is a vector.
    notes: how the source was read, in sentences.
    """

    values: Array
    headers: Sequence[Sequence[str]] = ()
    row_names: Sequence[str] | None = None
    faults: Mapping[int, str] = field(default_factory=dict)
    aside: Sequence[int] = ()
    squeezed: bool = False
    notes: Sequence[str] = ()

    @property
    def kept(self) -> list[int]:
        """The places of the matrix's columns."""
        aside = set(self.aside)
        return [j for j in range(self.values.shape[-1]) if j not in aside]

    def has_column(self, name: str) -> bool:
        return any(_spelling(name) in map(_spelling, header) for header in self.headers)

    def column(self, name: str) -> Array:
        for header in self.headers:
            places = [j for j, heading in enumerate(header) if _spelling(heading) == _spelling(name)]
            if len(places) > 1:
                raise InputError(f"columns {places[0] + 1} and {places[1] + 1} are both named {brief(name)}")
            if places:
                self._require_numbers(places)
                return self.values[..., places[0]].copy()
        if not self.headers:
            raise InputError(f"there is no column {brief(name)}, as no row of the table names all its columns")
        raise unknown("column", name, filter(None, self.headers[0]))

    def matrix(self) -> Array:
        self._require_numbers(kept := self.kept)
        if not kept:
            raise InputError("holds no numbers")
        matrix = np.ascontiguousarray(self.values[..., kept])
        return matrix.ravel() if self.squeezed and 1 in matrix.shape else matrix

    def with_columns(self, order: Sequence[int]) -> "Table":
        """The table with the matrix's columns in this order, and the others where they were."""
        places, kept = list(range(self.values.shape[-1])), self.kept
        for place, source in zip(kept, order, strict=True):
            places[place] = kept[source]
        return replace(
            self,
            values=self.values[..., places],
            headers=[[header[j] for j in places] for header in self.headers],
            faults={place: self.faults[j] for place, j in enumerate(places) if j in self.faults},
        )

    def with_rows(self, order: Sequence[int]) -> "Table":
        names = self.row_names and [self.row_names[i] for i in order]
        return replace(self, values=self.values[list(order)], row_names=names)

    def noting(self, note: str) -> "Table":
        return replace(self, notes=[*self.notes, note])

    def contents(self) -> list[Any]:
        """All that a formula can see of the table, as plain data from which `restored` makes it again."""
        headers = [list(header) for header in self.headers]
        return [self.values, headers, sorted(self.faults.items()), list(self.aside), self.squeezed]

    @classmethod
    def restored(cls, values: Array, headers: Any, faults: Any, aside: Any, squeezed: bool) -> "Table":
        return cls(values, headers, None, dict(faults), aside, squeezed)

    def _require_numbers(self, places: Sequence[int]) -> None:
        for j in places:
            if j in self.faults:
                raise InputError(self.faults[j])


def _spelling(name: str) -> str:
    """Names that look the same are the same, whatever their spaces, and as formulas spell x₁ and x1 alike."""
    return " ".join(unicodedata.normalize("NFKC", name).split())
