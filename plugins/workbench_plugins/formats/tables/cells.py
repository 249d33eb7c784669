"""What the cells of a CSV file hold: numbers, dates, words, or a number that is missing or in disguise."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from workbench import Array
from workbench.ext import number

# Stands for a formula in a workbook that holds no result for it.
UNCALCULATED = "#CALC!"
SPREADSHEET_ERROR = r"#(?:CALC!|DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|#+)"
SPACED_THOUSANDS = r"[-+−–]?[1-9][0-9]{0,2}(?:[ \u00a0\u202f\u2009][0-9]{3})+(?:[.,][0-9]+)?"
DECIMAL_COMMA = re.compile(r"[-+−–]?[0-9]*,[0-9]+(?:[eE][-+]?[0-9]+)?")
MAYBE_GROUPED = re.compile(r"[-+−–]?[1-9][0-9]{0,2}[.,][0-9]{3}")
# Thousands that are grouped beyond doubt, as in 1'003, 1,003.00, 1.234.567 and India's 12,34,567.
GROUPED = re.compile(
    rf"(?!{MAYBE_GROUPED.pattern}$)[-+−–]?[1-9][0-9]{{0,2}}(?:(?:,[0-9]{{2}})+(?=,))?"
    r"(?P<mark>[.,'’ \u00a0\u202f\u2009])[0-9]{3}(?:(?P=mark)[0-9]{3})*(?:(?!(?P=mark))[.,][0-9]+)?"
)
_UNITS = r"[kMmµμnc]?(?:[gmsVAWJNKLlt]|Hz|Pa|Wh|mol)(?:/\w+)?|[mµμn]M|°[CF]|%|min|h|[$€£]|EUR|USD"
UNIT = re.compile(rf"\(.*\)|\[.*\]|{_UNITS}|units?|counts|days|hours|seconds|years|tonnes|tons|euros|dollars")
PLACEHOLDER = re.compile(r"tb[acd]|missing|pending|unknown|nil|blank|n\.? ?[ad]\.?|not \w+|no (?:data|value)", re.I)
# Words that head a column of row names, and hardly name a row.
HEADS_NAMES = re.compile(
    r"(?:name|label|id|code|item|grade|type|site|plant|product|region|country|city|sample|row|index)s?|.*\\.*", re.I
)

# Cells are converted a block at a time, and one by one only in a block that holds something odd.
_BLOCK = 4096
_SAMPLED_CELLS = 100
# A missing value, or a number such as $5 or 1/2, must not pass for a header or a row's name.
_NO_VALUE = re.compile(rf"{SPREADSHEET_ERROR}|n/?a|<na>|null|none|[-?]|[\W_]*\d[\W\d_]*", re.I)
_TIME = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?(?: ?(?:Z|UTC|[-+]\d\d:?\d\d))?"
_DAY = r"\d{1,4}([-/.]) ?\d{1,2}\1 ?\d{1,4}\.?|\d{4}[-/]\d\d|\d\d?/\d{4}"
_DATE = re.compile(rf"(?:{_DAY})(?:,?[ T]{_TIME})?|{_TIME}", re.I)
_QUANTITY = re.compile(r"[\W_]*\d[\d.,]* ?[^\W\d_]{1,4}(?:/[^\W\d_]{1,3})?|(?:USD|EUR|GBP|CHF) ?[\d.,]+")
# A capital letter alone, as in 304L or 7B, more often ends a name.
_MEASURE = re.compile(rf"\W.*|.* .*|[\d.,]+(?![A-Z]$)(?:{_UNITS})")
# Every line that may be a number, found in one pass over a column.
_NUMBER_LINE = re.compile(
    r"^[^\w\n]*(?:\d[\d,.'’ \u00a0\u202f]*+(?:e[-+]?\d+)?(?<!\.\d\d\.\d{4})|inf|infinity)$", re.M | re.I
)


def value_of(cell: str, decimal_comma: bool = True) -> float | None:
    plain = number(cell.replace(",", ".") if decimal_comma else cell)
    if plain is None and (grouped := GROUPED.fullmatch(cell)):
        return number("".join(cell.replace(grouped["mark"], "").split()).replace(",", "."))
    return plain


def is_data(cell: str) -> bool:
    """Whether a cell belongs under a header rather than in one."""
    return value_of(cell) is not None or bool(_NO_VALUE.fullmatch(cell) or _DATE.fullmatch(cell))


def is_word(cell: str) -> bool:
    return bool(cell) and not is_data(cell)


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def is_quantity(cell: str) -> bool:
    """Whether a cell looks like a number with its unit, as 5 kg does, and as the steel 304L does too."""
    return bool(_QUANTITY.fullmatch(cell))


def numbers_in(column: Sequence[str], decimal_comma: bool) -> Array:
    """The cells' values, with NaN from the first that is no number."""
    values = np.full(len(column), np.nan)
    for start in range(0, len(column), _BLOCK):
        block = column[start : start + _BLOCK]
        joined = "\n".join(block)
        # Python reads more than we do, such as 1_000 and other scripts' digits.
        if joined.isascii() and "_" not in joined:
            with suppress(ValueError):
                plain = joined.replace(",", ".").split("\n") if decimal_comma else block
                values[start : start + _BLOCK] = np.array(plain, dtype=float)
                continue
        for i, cell in enumerate(block, start):
            if (value := value_of(cell, decimal_comma)) is None:
                return values
            values[i] = value
    return values


def _is_name(cell: str, may_name_rows: bool) -> bool:
    if not is_word(cell) or PLACEHOLDER.fullmatch(cell):
        return False
    return not is_quantity(cell) or (may_name_rows and not _MEASURE.fullmatch(cell))


def kind_of_text(column: Sequence[str], may_name_rows: bool) -> str | None:
    """What a column holds, "text" or "dates", if it is one in which no cell is a number, or might be meant as one."""
    filled = list(islice(filter(None, column), _SAMPLED_CELLS))
    if any(map(is_date, filled)):
        kind = "dates"
    elif any(_is_name(cell, may_name_rows) for cell in filled):
        kind = "text"
    else:
        return None
    suspects = (match[0] for match in _NUMBER_LINE.finditer("\n".join(column)))
    return None if any(value_of(cell) is not None for cell in suspects) else kind
