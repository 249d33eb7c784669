"""The keys of a problem file, their other spellings, and those that a caller may override."""

from collections.abc import Mapping
from typing import Any

from workbench import InputError, MaxOfRatios, MinOfRatios, SumOfRatios
from workbench.ext import brief, check_format, known_keys

FORMAT = 1
RATIOS = {"sum_of_ratios": SumOfRatios, "max_of_ratios": MaxOfRatios, "min_of_ratios": MinOfRatios}
COMMON_PARAMETERS = ("x0", "defined_everywhere", "black_box")
KEYS = (
    *("variables", "minimize", "maximize", "subject_to", "integer"),
    *("n", "lower", "upper", "A_ub", "b_ub", "A_eq", "b_eq"),
    *(*COMMON_PARAMETERS, "parameters", "convex_concave", "optimum", "name", "notes", "format"),
)
_ALIASES = {"minimise": "minimize", "maximise": "maximize", "constraints": "subject_to", "integers": "integer"}
# The words with which other formats declare integers.
DISCRETE = {"integer", "integers", "int", "binary", "binaries", "bool", "boolean", "integrality"}
HOW_TO_SAY_INTEGERS = (
    "list integer variables under the key integer, as in `integer: [a, b]`; a binary one has the bounds [0, 1]"
)


def problem_keys(data: Any) -> dict[str, Any]:
    if isinstance(data, Mapping):
        check_format(data, FORMAT)
        for key in data:
            if str(key).lower() in DISCRETE - {"integer", "integers"}:
                raise InputError(f"{key}: {HOW_TO_SAY_INTEGERS}")
    return {key: value for key, value in known_keys(data, KEYS, _ALIASES).items() if value is not None}


def adjustable(data: Mapping[str, Any]) -> dict[str, Any]:
    """What a caller may override, with the file's own values."""
    parameters = data.get("parameters", {})
    if not isinstance(parameters, Mapping):
        raise InputError(f"parameters: expected names with values, not {brief(parameters)}")
    return ({"n": data["n"]} if "n" in data else {}) | dict(parameters)


def notes_text(data: Mapping[str, Any]) -> str:
    notes = data.get("notes", "")
    return "\n".join(f"{key}: {text}" for key, text in notes.items()) if isinstance(notes, Mapping) else str(notes)


def truth(data: Mapping[str, Any], key: str) -> bool:
    value = data.get(key, False)
    word = str(value).lower()
    if word not in ("true", "yes", "false", "no"):
        raise InputError(f"{key}: expected true or false, not {brief(value)}")
    return word in ("true", "yes")
