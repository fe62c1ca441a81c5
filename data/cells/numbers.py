"""One cell as a number, under either decimal mark."""

import re
import unicodedata

from babel import Locale
from babel.numbers import NumberFormatError, parse_decimal

from ..text import number_text

MISSING_MARKS = frozenset(
    ("", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "nd", "n.d.", "s/d")
) | frozenset(("-", "--", "–", "—", "−", ".", "..", "...", "…"))
FOOTNOTE_MARKS = "*†‡¹²³⁴⁵⁶⁷⁸⁹"
# 1,200 and 1.200 are each either 1200 or 1.2.
EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")

_LOCALES = {".": (Locale("en"), Locale("en", "IN")), ",": (Locale("de"),)}
_THOUSANDS = {".": ",", ",": "."}
_OTHER_THOUSANDS = re.compile("[ '’]")
_DIGITS_AND_MARKS = re.compile(r"[-+\d.,eE '’]{1,100}")
_LARGEST = 1e100
_NINES = re.compile(r"-9+(\.9+)?|99(9+|\.9+|9+\.9+)")


def plain(cell: str) -> str:
    """Without footnote marks or a sign of percent, and with ASCII digits, spaces and minus signs."""
    text = cell.rstrip(FOOTNOTE_MARKS).removesuffix("%").rstrip().removeprefix("'")
    if text.isascii() or any(unicodedata.category(char) == "No" for char in text):  # 10² is not 102
        return text
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")


def parse_number(text: str, decimal: str) -> float | None:
    # One number has one kind of separator, so the comma in 1 234,567 can only be the decimal mark.
    is_mixed = _THOUSANDS[decimal] in text and _OTHER_THOUSANDS.search(text)
    if is_mixed or not _DIGITS_AND_MARKS.fullmatch(text):
        return None
    for locale in _LOCALES[decimal]:
        try:
            value = float(parse_decimal(_OTHER_THOUSANDS.sub(_THOUSANDS[decimal], text), locale, strict=True))
        except (NumberFormatError, ArithmeticError):
            continue
        return value + 0.0 if abs(value) < _LARGEST else None  # no negative zero
    return None


def shown_decimal(text: str) -> str | None:
    """The decimal mark, if the text is a number under only one of them."""
    if ("." not in text and "," not in text) or EITHER_WAY.fullmatch(text):
        return None
    marks = [mark for mark in ".," if parse_number(text, mark) is not None]
    return marks[0] if len(marks) == 1 else None


def looks_numeric(cell: str) -> bool:
    return any(parse_number(plain(cell[:100]), mark) is not None for mark in ".,")


def is_nines(value: float) -> bool:
    """As in -999 or 99.9, which often stand for a missing value."""
    return _NINES.fullmatch(number_text(value)) is not None


def is_missing(cell: str) -> bool:
    return cell.casefold() in MISSING_MARKS
