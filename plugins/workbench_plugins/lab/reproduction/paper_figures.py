"""A paper's own figures, as lines through the cells of one of its tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from workbench import InputError
from workbench.ext import brief, known_keys, located, unknown
from workbench_plugins.lab.reproduction.claims import Cell
from workbench_plugins.lab.reproduction.grids import matching


@dataclass(frozen=True)
class PaperFigure:
    """Each line is its cells, with their places along the grid variable `x`."""

    name: str
    x: str
    y: str
    lines: dict[str, list[tuple[float, Cell]]]


def read_figure(name: str, data: Any, cells: list[Cell]) -> PaperFigure:
    keys = ("table", "x", "y", "lines")
    data = known_keys(data, keys)
    for key in keys:
        if key not in data:
            raise InputError(f"{key} is missing")
    if not isinstance(data["lines"], Mapping) or not data["lines"]:
        raise InputError(f"lines: expected names with a column each, not {brief(data['lines'])}")
    table = [cell for cell in cells if cell.table == data["table"]]
    if not table:
        raise unknown("table", data["table"], {cell.table for cell in cells})
    lines = {}
    for label, line in data["lines"].items():
        with located(label):
            lines[str(label)] = _line(known_keys(line, ("column", "where")), str(data["x"]), table)
    return PaperFigure(name, str(data["x"]), str(data["y"]), lines)


def _line(data: dict[str, Any], x: str, table: list[Cell]) -> list[tuple[float, Cell]]:
    column = [
        (cell.measure.points[0].variables, cell)
        for cell in table
        if cell.column == data.get("column") and cell.compared and cell.measure and cell.measure.points
    ]
    if not column:
        raise unknown("measured column", data.get("column"), {cell.column for cell in table})
    chosen = [column[i] for i in matching([variables for variables, _ in column], data.get("where", {}))]
    if not all(isinstance(variables.get(x), Real) for variables, _ in chosen):
        raise InputError(f"x: {x} is no grid variable with numbers for values")
    return sorted(((float(variables[x]), cell) for variables, cell in chosen), key=lambda place: place[0])
