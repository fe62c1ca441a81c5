"""Years, fishing years and dates as decimal years.

`1979-80` is 1979. A date is the start of that day, so 2001-01-01 is 2001.0. A month is its middle.
"""

import calendar
import datetime
import re
import unicodedata
from collections.abc import Iterable

from ..text import quoted

LAST_YEAR = 2999
_MONTH_NAMES = (
    "jan ene", "feb fev", "mar", "apr abr avr", "may mai", "jun",
    "jul", "aug ago", "sep set", "oct okt", "nov", "dec dic dez",
)  # fmt: skip
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}

_REMARK = re.compile(r"(\s*[*†‡¹²³⁴⁵⁶⁷⁸⁹]+|\s*\([^\W\d][^)]*\)|(?<=\d{4}) ?[a-z])$")
_DECORATION = re.compile(rf"^(FY ?|\[|')|\]$|{_REMARK.pattern}")
_FULL_YEAR = re.compile(r"(?<![\d.])[12]\d{3}|\.\d{1,2}\.[12]\d{3}")
_CLOCK = re.compile(r"[T ]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([AP]M)? ?(Z|UTC|[+-]\d\d:?\d\d)?$", re.IGNORECASE)
_YEAR = re.compile(r"\d{1,4}|\d{3,4}[.,]\d+|\d{1,2}\.0|\d\.\d+[eE]\+?0*3")
_GROUPED_YEAR = re.compile(r"([12])([,. '])(\d{3})(?:(?!\2)[.,](\d+))?")
_PAIR = re.compile(r"(\d{4}) ?[-/–—−‐_] ?(\d{1,2}|\d{4})")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})|([12]\d{3})([01]\d)([0-3]\d)")
_YEAR_LAST = re.compile(r"(\d{1,2})[-/.](\d{1,2})[-/.](\d{4})")
_MONTH_YEAR = re.compile(r"(\d{1,2})[-/](\d{4})")
_NAMED_MONTH = re.compile(
    r"(?:(\d{1,2})(?:st|nd|rd|th)?[-. ]+)?([^\W\d]{3,10})[-. ]+(?:(\d{1,2})(?:st|nd|rd|th)?,? +)?(\d{4})"
)
_NO_CENTURY = re.compile(r"\d{1,2}[-/.](\d{1,2}|[^\W\d]{3})[-/.]\d\d|[^\W\d]{3}-\d\d|\d\d[-/–]\d\d")
_SERIAL = re.compile(r"[1-5]\d{4}([.,]\d+)?")  # a spreadsheet's date that has lost its format: 1927 to 2064
_SERIAL_ZERO = datetime.date(1899, 12, 30)
_SHAPES = (_YEAR, _GROUPED_YEAR, _PAIR, _YEAR_FIRST, _YEAR_LAST, _MONTH_YEAR)
UNORDERED = "is among dates that do not show whether the day or the month comes first."
EXAMPLES = "Write it like 1984, 1984.25, 1984-85 or 1984-03-15."


def _bare(cell: str) -> str:
    return unicodedata.normalize("NFKC", _CLOCK.sub("", _DECORATION.sub("", cell)))


def looks_like_time(cell: str) -> bool:
    if cell.isdecimal():
        return len(cell) <= 4 or _YEAR_FIRST.fullmatch(cell) is not None
    if len(cell) > 40:
        return False
    text = _bare(cell)
    named = _NAMED_MONTH.fullmatch(text)
    return any(shape.fullmatch(text) for shape in _SHAPES) or bool(named and month_number(named[2]))


def looks_like_year(cell: str) -> bool:
    """As `looks_like_time`, but a small number does not pass."""
    return looks_like_time(cell) and _FULL_YEAR.search(cell) is not None


def looks_like_date(cell: str) -> bool:
    """Whether a cell under a header such as `date` is meant as one, even if it cannot be read."""
    return looks_like_year(cell) or is_serial(cell) or _NO_CENTURY.fullmatch(cell) is not None


def is_serial(cell: str) -> bool:
    return _SERIAL.fullmatch(cell) is not None


def has_remark(cell: str) -> bool:
    """As in `2002*` or `2002 (Jan-Jun)`."""
    return _REMARK.search(cell) is not None


def month_number(cell: str) -> int | None:
    if cell.isdecimal():
        return int(cell) if len(cell) <= 2 and 1 <= int(cell) <= 12 else None
    return _MONTHS.get(cell[:3].casefold())


def parse_times(cells: Iterable[str], date_order: str | None, *, are_dates: bool) -> dict[str, float | str]:
    """The time of each distinct cell in a column, or what is wrong with it.

    The whole column decides whether `2001-02` is a fishing year or a month, and how to read 01/02/2003.
    """
    texts = {cell: _bare(cell) for cell in set(cells)}
    pairs = [pair for text in texts.values() if (pair := _PAIR.fullmatch(text))]
    fishing_years = 2 * sum(map(_is_fishing_year, pairs)) >= len(pairs) > 0
    if are_dates and all(month_number(pair[2]) for pair in pairs):
        fishing_years = False
    date_order = date_order or _shown_date_order(texts.values())
    small_years = {int(text) for text in texts.values() if text.isdecimal() and len(text) <= 2}
    counted_from_one = len(small_years) > 1 and small_years - {0} == set(range(1, max(small_years) + 1))
    times: dict[str, float | str] = {}
    for cell, text in texts.items():
        try:
            is_day_count = are_dates and is_serial(text)
            time = _serial_time(text) if is_day_count else _parse(text, fishing_years, date_order)
            if time >= LAST_YEAR + 1 or (time < 100 and not counted_from_one):
                raise ValueError(f"is not a year in full. {EXAMPLES}")
            times[cell] = time
        except ValueError as problem:
            times[cell] = f"{quoted(cell)} {problem}"
    return times


def _is_fishing_year(pair: re.Match[str]) -> bool:
    return str(int(pair[1]) + 1).endswith(pair[2])


def _shown_date_order(texts: Iterable[str]) -> str | None:
    dates = [date for text in texts if (date := _YEAR_LAST.fullmatch(text))]
    day_first, month_first = (any(int(date[part]) > 12 for date in dates) for part in (1, 2))
    if day_first == month_first:
        return None
    return "day-first" if day_first else "month-first"


def _parse(text: str, fishing_years: bool, date_order: str | None) -> float:
    if _YEAR.fullmatch(text):
        return float(text.replace(",", "."))
    if match := _GROUPED_YEAR.fullmatch(text):
        return float(f"{match[1]}{match[3]}.{match[4] or 0}")
    if match := _PAIR.fullmatch(text):
        if fishing_years and _is_fishing_year(match):
            return float(match[1])
        if fishing_years or not month_number(match[2]):
            raise ValueError("is not a fishing year, as its two years do not follow each other. Correct it.")
        return decimal_year(int(match[1]), int(match[2]))
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, filter(None, match.groups()))
        turned_into_date = (
            fishing_years and day == 1 and month == (year + 1) % 100
        )  # Excel's way with 2001-02
        return float(year) if turned_into_date else decimal_year(year, month, day)
    if match := _YEAR_LAST.fullmatch(text):
        day, month, year = map(int, match.groups())
        if date_order is None and day != month:
            raise ValueError(f'{UNORDERED} Set [data] date_order = "day-first" or "month-first".')
        return decimal_year(year, *((day, month) if date_order == "month-first" else (month, day)))
    if match := _MONTH_YEAR.fullmatch(text):
        return decimal_year(int(match[2]), int(match[1]))
    if (match := _NAMED_MONTH.fullmatch(text)) and (named := month_number(match[2])):
        written_day = match[1] or match[3]
        return decimal_year(int(match[4]), named, int(written_day) if written_day else None)
    if _NO_CENTURY.fullmatch(text):
        raise ValueError(f"does not give the year in full. {EXAMPLES}")
    raise ValueError(f"is not a year or a date. {EXAMPLES}")


def _serial_time(text: str) -> float:
    date = _SERIAL_ZERO + datetime.timedelta(days=int(text[:5]))
    return decimal_year(date.year, date.month, date.day)


def decimal_year(year: int, month: int, day: int | None = None) -> float:
    try:
        days_gone = datetime.date(year, month, 1 if day is None else day).timetuple().tm_yday - 1
    except ValueError:
        raise ValueError("is not a date of the calendar. Correct it, or check [data] date_order.") from None
    share = (month - 0.5) / 12 if day is None else days_gone / (365 + calendar.isleap(year))
    return round(year + share, 4)
