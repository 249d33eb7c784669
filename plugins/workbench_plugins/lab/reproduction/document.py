"""Reading a reproduction file. All of it is checked before anything runs."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, dataclass
from pathlib import Path
from typing import Any

from workbench import InputError, Problem
from workbench.ext import Option, brief, check_format, known_keys, located, options_of, unknown
from workbench_plugins.lab.reproduction import measures
from workbench_plugins.lab.reproduction.claims import Cell, Claim, Conclusion
from workbench_plugins.lab.reproduction.grids import Point, read_study
from workbench_plugins.lab.reproduction.measures import Measure
from workbench_plugins.lab.reproduction.paper_figures import PaperFigure, read_figure
from workbench_plugins.lab.reproduction.rules import Printed, Rule
from workbench_plugins.lab.study.design import find_study, is_reproduction

FORMAT = 1
_KEYS = ("format", "paper", "version", "notes", "baseline", "studies", "rules", "tables", "figures", "conclusions")
_CELL_KEYS = (*measures.KEYS, "rule", "printed", "corrected", "note", "derived")
_CONCLUSION_KEYS = ("claim", "rising", "for_each", "note", "timed", "runs")
Studies = Mapping[str, list[Point]]


@dataclass(frozen=True)
class Reproduction:
    name: str
    paper: str
    notes: str
    baseline: str
    version: int
    content_hash: str
    path: Path | None
    points: list[Point]
    rules: dict[str, Rule]
    claims: list[Claim]
    # Each table's columns, in the paper's order.
    columns: dict[str, list[str]]
    figures: list[PaperFigure]


def read_reproduction(spec: str, quick: bool) -> Reproduction:
    data, path, name = find_study(spec)
    name = path.absolute().parent.name if path and name == "reproduction" else name
    with located(path or name):
        if not is_reproduction(data):
            raise InputError("is no reproduction, as it has no `paper`; run a study with `workbench study`")
        check_format(data, FORMAT)
        data = known_keys(data, _KEYS)
        version = Option("version", int).checked(data.get("version"))
        studies, rules, problems = {}, {}, dict[str, Problem]()
        for key, value in _named(data, "studies"):
            with located(f"studies.{key}"):
                studies[key] = read_study(value, quick, problems)
        for key, value in _named(data, "rules"):
            with located(f"rules.{key}"):
                rules[key] = _rule(value)
        cells, columns, figures = list[Cell](), {}, []
        for key, value in _named(data, "tables"):
            with located(key):
                table = known_keys(value, ("columns", "rows"))
                cells += _cells(key, table, studies, rules)
                columns[key] = [column for column, _ in _named(table, "columns")]
        for key, value in _named(data, "figures"):
            with located(key):
                figures.append(read_figure(key, value, cells))
        claims: list[Claim] = [*cells]
        for number, value in enumerate(_listed(data, "conclusions"), 1):
            with located(f"conclusion {number}"):
                claims.append(_conclusion(known_keys(value, _CONCLUSION_KEYS), studies))
        if not claims:
            raise InputError("has no tables and no conclusions")
    content_hash = hashlib.sha256(json.dumps(data, default=repr).encode()).hexdigest()[:16]
    points = [point for study in studies.values() for point in study]
    texts = str(data["paper"]), str(data.get("notes", "")), str(data.get("baseline", "the baseline"))
    return Reproduction(name, *texts, version, content_hash, path, points, rules, claims, columns, figures)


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
    if rule.from_optimum and measure and measure.optimum is None:
        raise InputError("a rule with from_optimum needs a problem whose optimum is known, and the same in every trial")
    arithmetic = "it is arithmetic on the print" if measure and measure.points is None else ""
    derived = str(data.get("derived") or arithmetic)
    return Cell(*place, data["printed"], Printed.read(text) if compares else None, measure, rule, note, derived)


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
    runs = Option("runs", int, ranges={"at_least": 1}).checked(data["runs"]) if "runs" in data else None
    return Conclusion(str(data["claim"]), cases, str(data.get("note", "")), timed, runs)
