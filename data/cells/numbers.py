"""One cell as a number, under either decimal mark."""

import re
import unicodedata

from ..text import number_text

MISSING_MARKS = frozenset(
    ("", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "nd", "n.d.", "s/d")
) | frozenset(("-", "--", "–", "—", "−", ".", "..", "...", "…"))
FOOTNOTE_MARKS = "*†‡¹²³⁴⁵⁶⁷⁸⁹"
_LARGEST = 1e100
_NINES = re.compile(r"-9+(\.9+)?|99(9+|\.9+|9+\.9+)")

# 1,200 and 1.200 are each either 1200 or 1.2.
EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    # One number has one kind of separator, so the comma in 1 234,567 can only be the decimal mark.
    grouped = rf"[1-9]\d{{0,2}}([{thousands} '’])\d{{3}}(?:\1\d{{3}})*"
    in_lakhs = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    whole = rf"\d+|{grouped}|{in_lakhs}"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def plain(cell: str) -> str:
    """Without footnote marks, and with ASCII digits, spaces and minus signs."""
    text = cell.rstrip(FOOTNOTE_MARKS).rstrip().removeprefix("'")
    if text.isascii() or any(unicodedata.category(char) == "No" for char in text):  # 10² is not 102
        return text
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")


def parse_number(text: str, decimal: str) -> float | None:
    if len(text) > 100 or not _PATTERNS[decimal].fullmatch(text):
        return None
    value = float(text.translate(_TO_PYTHON[decimal])) + 0.0  # no negative zero
    return value if abs(value) < _LARGEST else None


def shown_decimal(text: str) -> str | None:
    """The decimal mark, if the text is a number under only one of them."""
    if "." not in text and "," not in text:
        return None
    under_point, under_comma = (pattern.fullmatch(text[:100]) is not None for pattern in _PATTERNS.values())
    if under_point == under_comma:
        return None
    return "." if under_point else ","


def looks_numeric(cell: str) -> bool:
    text = plain(cell[:100]).removesuffix("%").rstrip()
    return any(pattern.fullmatch(text) for pattern in _PATTERNS.values())


def is_nines(value: float) -> bool:
    """As in -999 or 99.9, which often stand for a missing value."""
    return _NINES.fullmatch(number_text(value)) is not None


def is_missing(cell: str) -> bool:
    return cell.casefold() in MISSING_MARKS
