"""Reading a reproduction file. All of it is checked before anything runs."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, dataclass
from pathlib import Path
from typing import Any

from workbench.engine.options import Option, options_of
from workbench.lab.reproduction import measures
from workbench.lab.reproduction.claims import Cell, Conclusion
from workbench.lab.reproduction.grids import Point, read_study
from workbench.lab.reproduction.measures import Measure
from workbench.lab.reproduction.rules import Printed, Rule
from workbench.lab.study.design import find_study, is_reproduction
from workbench.model.errors import InputError, brief, located, unknown
from workbench.model.files.documents import check_format, known_keys
from workbench.model.problem import Problem

FORMAT = 1
_CELL_KEYS = (*measures.KEYS, "rule", "printed", "corrected", "note")
Studies = Mapping[str, list[Point]]


@dataclass(frozen=True)
class Reproduction:
    name: str
    paper: str
    version: int
    content_hash: str
    path: Path | None
    points: list[Point]
    rules: dict[str, Rule]
    claims: list[Cell | Conclusion]


def read_reproduction(spec: str, quick: bool) -> Reproduction:
    data, path, name = find_study(spec)
    name = path.absolute().parent.name if path and name == "reproduction" else name
    with located(path or name):
        if not is_reproduction(data):
            raise InputError("is no reproduction, as it has no `paper`; run a study with `workbench study`")
        check_format(data, FORMAT)
        data = known_keys(data, ("format", "paper", "version", "notes", "studies", "rules", "tables", "conclusions"))
        version = Option("version", int).checked(data.get("version"))
        studies, rules, problems = {}, {}, dict[str, Problem]()
        for key, value in _named(data, "studies"):
            with located(f"studies.{key}"):
                studies[key] = read_study(value, quick, problems)
        for key, value in _named(data, "rules"):
            with located(f"rules.{key}"):
                rules[key] = _rule(value)
        claims: list[Cell | Conclusion] = []
        for key, value in _named(data, "tables"):
            with located(key):
                claims += _cells(key, known_keys(value, ("columns", "rows")), studies, rules)
        for number, value in enumerate(_listed(data, "conclusions"), 1):
            with located(f"conclusion {number}"):
                claims.append(_conclusion(known_keys(value, ("claim", "rising", "for_each", "note", "timed")), studies))
        if not claims:
            raise InputError("has no tables and no conclusions")
    content_hash = hashlib.sha256(json.dumps(data, default=repr).encode()).hexdigest()[:16]
    points = [point for study in studies.values() for point in study]
    return Reproduction(name, str(data["paper"]), version, content_hash, path, points, rules, claims)


def _named(data: Mapping[str, Any], key: str) -> list[tuple[str, Any]]:
    if not isinstance(data.get(key, {}), Mapping):
        raise InputError(f"{key}: expected names with definitions, not {brief(data[key])}")
    return list(data.get(key, {}).items())


def _listed(data: Mapping[str, Any], key: str) -> list[Any]:
    if not isinstance(data.get(key, []), list):
        raise InputError(f"{key}: expected a list, not {brief(data[key])}")
    return data.get(key, [])


def _rule(data: Any) -> Rule:
    options = options_of(Rule)
    data = known_keys(data, options)
    for key, each in options.items():
        if each.default is MISSING and key not in data:
            raise InputError(f"{key} is missing")
    return Rule(**{key: options[key].checked(value) for key, value in data.items()})


def _merged(*layers: Any) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for layer in (known_keys(layer, _CELL_KEYS) for layer in layers):
        merged |= layer | {"where": {**merged.get("where", {}), **dict(_named(layer, "where"))}}
    return merged


def _cells(table: str, data: dict[str, Any], studies: Studies, rules: dict[str, Rule]) -> Iterator[Cell]:
    columns = _named(data, "columns")
    for row, row_data in _named(data, "rows"):
        with located(row):
            entries = _listed(known_keys(row_data, _CELL_KEYS), "printed")
            if len(entries) != len(columns):
                raise InputError(f"printed has {len(entries)} entries, but there are {len(columns)} columns")
        for (column, column_data), entry in zip(columns, entries, strict=True):
            if entry is not None:
                with located(f"{row}, {column}"):
                    cell = _merged(column_data, row_data, entry if isinstance(entry, Mapping) else {"printed": entry})
                    yield _cell((table, row, column), cell, studies, rules)


def _cell(place: tuple[str, str, str], data: dict[str, Any], studies: Studies, rules: dict[str, Rule]) -> Cell:
    if str(data.get("rule")) not in rules:
        raise unknown("rule", data.get("rule"), rules)
    rule, text, note = rules[data["rule"]], data.get("corrected", data["printed"]), str(data.get("note", ""))
    if not isinstance(text, str) or not isinstance(data["printed"], str):
        raise InputError(f"put the printed value {brief(text)} in quotes, so that its rounding is kept")
    if "corrected" in data:
        note = f"compared with {text}, as the print is wrong. {note}".strip()
    compares = rule.kind != "none"
    measure = Measure.read(data, studies) if compares or ("value" in data and data.get("study")) else None
    if rule.kind == "extreme" and measure and measure.statistic not in ("min", "max"):
        raise InputError("a rule of kind extreme needs the statistic min or max")
    return Cell(*place, data["printed"], Printed.read(text) if compares else None, measure, rule, note)


def _conclusion(data: dict[str, Any], studies: Studies) -> Conclusion:
    figures = [_merged(each if isinstance(each, Mapping) else {"value": each}) for each in _listed(data, "rising")]
    if "claim" not in data or len(figures) < 2:
        raise InputError("needs a `claim`, and two or more figures under `rising`")
    varying, cases = _listed(data, "for_each"), {}
    first = next((Measure.read(figure, studies).points for figure in figures if figure.get("study")), None) or []
    for key in varying:
        if not first or any(str(key) not in point.variables for point in first):
            raise unknown("grid variable", key, first[0].variables if first else ())
    for where in [{key: point.variables[key] for key in varying} for point in first] or [{}]:
        name = ", ".join(f"{key}={value}" for key, value in where.items())
        if name not in cases:
            cases[name] = [Measure.read(_merged(figure, {"where": where}), studies) for figure in figures]
    timed = Option("timed", bool).checked(data.get("timed", False))
    return Conclusion(str(data["claim"]), cases, str(data.get("note", "")), timed)
