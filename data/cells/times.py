"""Years, fishing years and dates as decimal years.

`1979-80` is 1979. A date is the start of that day, so 2001-01-01 is 2001.0. A month is its middle.
"""

import calendar
import datetime
import re
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache

import pandas as pd
from babel.dates import get_month_names

from ..text import quoted
from .numbers import looks_numeric, parse_number

UNORDERED = "is among dates that do not show whether the day or the month comes first."
EXAMPLES = "Write it like 1984, 1984.25, 1984-85 or 1984-03-15."
REMARK = re.compile(r"(\s*[*†‡¹²³⁴⁵⁶⁷⁸⁹]+|\s*\([^\W\d][^)]*\)|(?<=\d{4}) ?[a-z])$")  # 2002*, 2002 (Jan-Jun)
SERIAL = re.compile(r"[1-5]\d{4}([.,]\d+)?")  # a spreadsheet's date that has lost its format: 1927 to 2064

_DECORATION = re.compile(rf"^(FY ?|\[|')|\]$|[T ]\d\d?:\d\d.*|{REMARK.pattern}")
_FULL_YEAR = re.compile(r"(?<![\d.])[12]\d{3}|\.\d\d?\.[12]\d{3}")
_PAIR = re.compile(r"(\d{4}) ?[-/–—−‐_] ?(\d\d?|\d{4})")
_PART = re.compile(r"\d{1,4}(?:st|nd|rd|th)?|[^\W\d]{3,10}")
_DATE = re.compile(rf"\d{{8}}|(?:(?:{_PART.pattern})[-/., ]+){{1,2}}(?:{_PART.pattern})")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})")
_FORMATS = {"day-first": "%d/%m/%Y", "month-first": "%m/%d/%Y"}
_LAST_YEAR = 2999


@lru_cache(maxsize=1 << 14)
def looks_like_time(cell: str) -> bool:
    """A year, however small, a fishing year, or a date with its century."""
    text = _bare(cell)
    is_dated = _PAIR.fullmatch(text) or _YEAR_LAST.fullmatch(text) or _date(text, None)
    return len(cell) <= 40 and bool(is_dated or _year_number(text) is not None)


def looks_like_year(cell: str) -> bool:
    """As `looks_like_time`, but a small number does not pass."""
    return _FULL_YEAR.search(cell[:40]) is not None and looks_like_time(cell)


def looks_like_date(cell: str) -> bool:
    """Whether a cell under a header such as `date` is meant as one, even if it cannot be read."""
    has_parts = _DATE.fullmatch(cell) and re.search(r"\d[-/]|[-/]\d|\.\d+\.", cell)
    return looks_like_year(cell) or bool(has_parts or SERIAL.fullmatch(cell))


def month_number(cell: str) -> int | None:
    if cell.isdecimal():
        return int(cell) if len(cell) <= 2 and 1 <= int(cell) <= 12 else None
    return _months().get(cell.casefold().rstrip("."))


@cache
def _months() -> dict[str, int]:
    return {
        name.casefold().rstrip("."): month
        for language in ("es", "pt", "fr", "de", "en")
        for names in (
            get_month_names("wide", locale=language),
            get_month_names("abbreviated", locale=language),
        )
        for month, name in names.items()
    }


def parse_times(cells: Iterable[str], date_order: str | None, *, are_dates: bool) -> dict[str, float | str]:
    """The time of each distinct cell in a column, or what is wrong with it.

    The whole column decides whether `2001-02` is a fishing year or a month, and how to read 01/02/2003.
    """
    texts = {cell: _bare(cell) for cell in set(cells)}
    pairs = [pair for text in texts.values() if (pair := _PAIR.fullmatch(text))]
    are_months = are_dates and all(month_number(pair[2]) for pair in pairs)
    fishing_years = not are_months and 2 * sum(map(_is_fishing_year, pairs)) >= len(pairs) > 0
    dates = [date for text in texts.values() if (date := _YEAR_LAST.fullmatch(text))]
    shown = [order for part, order in enumerate(_FORMATS, 1) if any(int(date[part]) > 12 for date in dates)]
    date_order = date_order or (shown[0] if len(shown) == 1 else None)
    small_years = {int(year) for text in texts.values() if (year := _year_number(text) or 0) < 100} - {0}
    counted_from_one = len(small_years) > 1 and max(small_years) == len(small_years)
    times: dict[str, float | str] = {}
    for cell, text in texts.items():
        if are_dates and SERIAL.fullmatch(text):
            text = str(datetime.date(1899, 12, 30) + datetime.timedelta(days=int(text[:5])))
        try:
            times[cell] = time = _parse(text, fishing_years, date_order)
            if time >= _LAST_YEAR + 1 or (time < 100 and not counted_from_one):
                raise ValueError(f"is not a year in full. {EXAMPLES}")
        except ValueError as problem:
            times[cell] = f"{quoted(cell)} {problem}"
    return times


def _bare(cell: str) -> str:
    return unicodedata.normalize("NFKC", _DECORATION.sub("", cell[:60]))


def _is_fishing_year(pair: re.Match[str]) -> bool:
    return str(int(pair[1]) + 1).endswith(pair[2])


def _year_number(text: str) -> float | None:
    """A year's size shows its decimal mark."""
    numbers = [x for mark in ".," if (x := parse_number(text, mark)) is not None and 0 <= x < 10_000]
    return max((x for x in numbers if x >= 100 or x.is_integer()), default=None)


def _date(text: str, date_order: str | None) -> datetime.date | None:
    is_fraction = not text.isdecimal() and looks_numeric(text)
    if is_fraction or not (_DATE.fullmatch(text) and _FULL_YEAR.search(text)):
        return None
    if parts := _YEAR_LAST.fullmatch(text):
        pattern = _FORMATS[date_order or "day-first"]
        date = pd.to_datetime("/".join(parts.groups()), format=pattern, errors="coerce")
    else:
        names = get_month_names(locale="en")
        english = re.sub(r"[^\W\d]{3,}", lambda word: names.get(month_number(word[0]) or 0, "?"), text)
        date = pd.to_datetime(english, format="mixed", errors="coerce")
    return None if pd.isna(date) else date.date()


def _parse(text: str, fishing_years: bool, date_order: str | None) -> float:
    if (year := _year_number(text)) is not None:
        return year
    if pair := _PAIR.fullmatch(text):
        if fishing_years and _is_fishing_year(pair):
            return float(pair[1])
        if fishing_years or not month_number(pair[2]):
            raise ValueError("is not a fishing year, as its two years do not follow each other. Correct it.")
        return decimal_year(int(pair[1]), int(pair[2]))
    if (parts := _YEAR_LAST.fullmatch(text)) and date_order is None and int(parts[1]) != int(parts[2]):
        raise ValueError(f'{UNORDERED} Set [data] date_order = "day-first" or "month-first".')
    if (date := _date(text, date_order)) is None:
        raise ValueError(f"is not a year in full, or a date of the calendar. {EXAMPLES}")
    if fishing_years and date.day == 1 and date.month == (date.year + 1) % 100:
        return float(date.year)  # Excel turns 2001-02 into a date
    has_day = text.isdecimal() or len(_PART.findall(text)) == 3
    return decimal_year(date.year, date.month, date.day if has_day else None)


def decimal_year(year: int, month: int, day: int | None = None) -> float:
    if day is None:
        return round(year + (month - 0.5) / 12, 4)
    days_gone = datetime.date(year, month, day).timetuple().tm_yday - 1
    return round(year + days_gone / (365 + calendar.isleap(year)), 4)
