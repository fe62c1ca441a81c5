"""The input file of ASPIC 5 and 7: settings, and then a title, a type and a row a year for each series."""

import math
from itertools import pairwise

from ..cells.grid import Grid
from ..messages import InputError
from ..series import Point, Series
from ..tables.reading import NO_STOCK, Reading
from ..text import quoted
from ..units import tidy
from ..words import series_name
from .free_text import Line, lines_of

# The kind of each type of series, and its time within the year. A year's mean belongs at its middle.
_TYPES = {
    "CC": ("index", 0.5), "CE": ("index", 0.5),
    "I0": ("index", 0.0), "I1": ("index", 0.5), "I2": ("index", 1.0),
    "B0": ("biomass", 0.0), "B1": ("biomass", 0.5), "B2": ("biomass", 1.0),
}  # fmt: skip
_SHAPES = ("LOGISTIC", "FOX", "GENGRID", "GENFIT")
_SERIES_LINE_OF_5, _SIZES_LINE_OF_7 = 11, 4


def _first_word(line: Line) -> str:
    return line.words[0].strip("'\"").upper()


def is_aspic(grid: Grid) -> bool:
    first, _, third, *_ = [*map(_first_word, lines_of(grid, 20)), "", "", ""]
    return first == "ASPIC-V7" or (first in ("FIT", "BOT", "IRF") and third in _SHAPES)


def read_aspic(grid: Grid, reading: Reading) -> None:
    lines = list(lines_of(grid))
    types = [at for at in range(_SIZES_LINE_OF_7 + 2, len(lines)) if _is_type(lines[at], lines[at - 1])]
    years, count = _sizes(lines, types, grid.origin)
    if count != len(types):
        raise InputError(
            f"{grid.origin}: the settings give {count} series, but {len(types)} follow. Correct the number, "
            f"or give each series a title and one of the types {', '.join(_TYPES)}."
        )
    reading.count_values(grid.origin, sum(len(line.words) for line in lines))
    names: list[str] = []
    for number, (start, end) in enumerate(pairwise([*types, len(lines) + 1]), 1):
        title = " ".join(lines[start - 1].words).strip("'\" ")
        rows = [line for line in lines[start + 1 : end - 1] if line.words[0][0].isdigit()]
        if len(rows) != years:
            raise InputError(
                f"{lines[start].place}: series {number}, {quoted(title)}, has {len(rows)} rows, but the "
                f"settings give {years} years. Correct either. A missing value is written as -1."
            )
        label = f"{title} ({number})" if series_name(title) in names else title
        names.append(series_name(title))
        _add_series(label, _first_word(lines[start]), rows, grid.origin, reading)
    rules = "A negative value is missing, and a yearly mean is timed at mid-year"
    reading.note("read", f"{grid.origin}: read as an ASPIC input file. {rules}. Its settings are not read.")


def _is_type(line: Line, before: Line) -> bool:
    """A title may be `CC` too, but it follows a row of numbers and is followed by its type."""
    return _first_word(line) in _TYPES and len(line.words) == 1 and not before.is_numeric


def _sizes(lines: list[Line], types: list[int], origin: str) -> tuple[int, int]:
    """The number of years, and of series."""
    try:
        if _first_word(lines[0]) == "ASPIC-V7":
            return int(lines[_SIZES_LINE_OF_7].words[0]), int(lines[_SIZES_LINE_OF_7].words[1])
        return int(lines[types[0] - 2].words[0]), int(lines[_SERIES_LINE_OF_5].words[0])
    except (IndexError, ValueError):
        raise InputError(
            f"{origin}: this begins like an ASPIC input file, but the numbers of years and series are not in "
            "their places. Check that ASPIC 5 or 7 reads it."
        ) from None


def _add_series(label: str, code: str, rows: list[Line], origin: str, reading: Reading) -> None:
    kind, within_year = _TYPES[code]
    width = 3 if code in ("CC", "CE") else 2
    observed, catches = [], []
    for row in rows:
        year, *cells = row.values(width, width + 1)  # ASPIC 7 may add a CV
        value, *rest = (math.nan if cell < 0 else cell for cell in cells)
        if width == 3:
            catch = rest.pop(0)
            catches.append(Point(year, catch, math.nan, row.number))
            if code == "CE":
                value = tidy(catch / value) if value else math.nan
            if catch == 0 and value == 0:  # a year without fishing
                value = math.nan
        observed.append(Point(year + within_year, value, rest[0] if rest else math.nan, row.number))
    kind, name = reading.role_and_name(label, kind, series_name(label))
    if kind == "catch":
        raise InputError(f"{origin}: its type says what {quoted(label)} is. Remove it from [data] columns.")
    for role, points in ((kind, observed), ("catch", catches)):
        reading.add(NO_STOCK, Series(name, role, points, origin, label, fleet="declared"))
