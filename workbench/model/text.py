"""The one place where bytes become text, and text becomes a number or a name."""

import codecs
import os
import re
import warnings
from pathlib import Path

from workbench.errors import InputError

# Raised digits are exponents, and accents may follow their letters.
NAME_PATTERN = r"[^\W\d⁰¹²³⁴⁵⁶⁷⁸⁹](?:[^\W⁰¹²³⁴⁵⁶⁷⁸⁹]|[\u0300-\u036f])*"
# UTF-32 comes first because its little-endian mark begins like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|\.?inf|infinity|\.?nan)", re.I)
_PLAIN_SIGNS = str.maketrans({"−": "-", "–": "-", "‐": "-", "‑": "-", "∞": "inf", "\u200b": ""})
# Full-width digits and signs, as East Asian keyboards type them.
_PLAIN_SIGNS |= {code: chr(code - 0xFEE0) for code in range(0xFF0B, 0xFF1A)}


def user_path(path: "str | os.PathLike[str]") -> Path:
    """The path with ~ expanded. Unlike Path.expanduser, an unknown user is left for the reader to refuse."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def check_file(path: Path, limit: int) -> None:
    try:
        size = path.stat().st_size
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if not path.is_file():
        raise InputError("is not a regular file")
    if size > limit:
        raise InputError(f"has {size / 2**20:.0f} MB; the limit is {limit // 2**20} MB")


def read_text(path: Path, limit: int) -> str:
    check_file(path, limit)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:200]:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"is not valid {encoding} text at byte {error.start}; save it as UTF-8") from None
        warnings.warn(f"{path} is not UTF-8; it is read as Windows-1252", stacklevel=2)
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("is not a text file")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def is_name(text: str) -> bool:
    """Whether a formula can name a variable or a parameter so."""
    return re.fullmatch(NAME_PATTERN, text) is not None and text not in ("for", "in")


def number(text: str) -> float | None:
    """The number that the text spells, such as 1e-3, inf or one with a typographic minus."""
    plain = text.strip() if text.isascii() else text.translate(_PLAIN_SIGNS).strip()
    if not _NUMBER.fullmatch(plain):
        return None
    return float(plain if plain[-1] not in "fFnN" else plain.replace(".", ""))
