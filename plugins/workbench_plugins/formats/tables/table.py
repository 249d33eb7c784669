"""Numbers whose columns and rows may have names, wherever they came from."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from workbench import Array, InputError
from workbench.ext import brief, unknown

_MOST_LISTED = 12


@dataclass(frozen=True, eq=False)
class Table:
    """A column that cannot be read is refused only when it is used, so a file may hold more than a problem needs.

    values: a column for each of the source's, or an entry for each label of a labelled vector.
    headers: the rows of names over the columns, best first. A file may have several, as with a row of units.
    row_labels: the index, and each column of text, as any of them may name the rows.
    faults: why a column has no numbers, by its place.
    aside: the places of the columns, such as text, that are no part of the matrix.
    from_file: in a file, one row or one column is a vector.
    refusal: why the columns cannot be taken by position, if they cannot.
    notes: how the source was read, in sentences.
    """

    values: Array
    headers: Sequence[Sequence[str]] = ()
    row_labels: Sequence[Sequence[str]] = ()
    faults: Mapping[int, str] = field(default_factory=dict)
    aside: Sequence[int] = ()
    from_file: bool = False
    refusal: str = ""
    notes: Sequence[str] = ()

    @property
    def kept(self) -> list[int]:
        """The places of the matrix's columns."""
        aside = set(self.aside)
        return [j for j in range(self.values.shape[-1]) if j not in aside]

    def has_column(self, name: str) -> bool:
        return any(spelling(name) in map(spelling, header) for header in self.headers)

    def column(self, name: str) -> Array:
        for header in self.headers:
            places = [j for j, heading in enumerate(header) if spelling(heading) == spelling(name)]
            if len(places) > 1:
                raise InputError(f"columns {places[0] + 1} and {places[1] + 1} are both named {brief(name)}")
            if places:
                self._require_numbers(places)
                return self.values[..., places[0]].copy()
        if not self.headers:
            raise InputError(f"there is no column {brief(name)}, as no row of the table names all its columns")
        raise unknown("column", name, filter(None, self.headers[0]))

    def matrix(self, by_position: bool = False) -> Array:
        self._require_numbers(kept := self.kept)
        if not kept:
            raise InputError("holds no numbers")
        if self.refusal and not by_position:
            raise InputError(self.refusal)
        matrix = np.ascontiguousarray(self.values[..., kept])
        return matrix.ravel() if self.from_file and 1 in matrix.shape else matrix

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
        labels = [[names[i] for i in order] for names in self.row_labels]
        return replace(self, values=self.values[list(order)], row_labels=labels)

    def noting(self, note: str) -> "Table":
        return self if note in self.notes else replace(self, notes=[*self.notes, note])

    def description(self) -> list[str]:
        """Sentences that tell how the table was read."""
        names = [brief(name) if name else f"column {j + 1}" for j, name in enumerate(self._names())]
        kept = [names[j] for j in self.kept]
        size = _counted(len(kept), "entry", "entries")
        if self.values.ndim == 2:
            size = f"{_counted(len(self.values), 'row', 'rows')} by {_counted(len(kept), 'column', 'columns')}"
        lines = [f"{size}: {_listed(kept)}." if self.headers else f"{size}.", *self.notes]
        if self.aside:
            lines.append(
                f"Not among the numbers, as text, dates or an index: {_listed([names[j] for j in self.aside])}."
            )
        faults = [self.faults[j] for j in self.kept if j in self.faults]
        return lines + [f"Refused if used: {fault}." for fault in faults[:_MOST_LISTED]]

    def _names(self) -> Sequence[str]:
        return self.headers[0] if self.headers else [""] * self.values.shape[-1]

    def contents(self) -> list[Any]:
        """All that a formula can see of the table, as plain data from which `restored` makes it again."""
        headers = [list(header) for header in self.headers]
        return [self.values, headers, sorted(self.faults.items()), list(self.aside), self.from_file]

    @classmethod
    def restored(cls, values: Array, headers: Any, faults: Any, aside: Any, from_file: bool) -> "Table":
        return cls(values, headers, (), dict(faults), aside, from_file)

    def _require_numbers(self, places: Sequence[int]) -> None:
        if not len(self.values):
            raise InputError("has no rows")
        for j in places:
            if j in self.faults:
                raise InputError(self.faults[j])


def _counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_LISTED
    return ", ".join(names[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def spelling(name: str) -> str:
    """Names that look the same are the same, whatever their spaces, and as formulas spell x₁ and x1 alike."""
    return " ".join(unicodedata.normalize("NFKC", name).split())
