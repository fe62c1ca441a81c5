"""The long table of FIMS, with a row for each value of each type of data."""

import math
import re

from ..cells.grid import Grid, Number, Row
from ..cells.numbers import is_missing
from ..messages import InputError
from ..series import NO_CVS, Series, points_by_key
from ..tables.errors import cv_of_log_se
from ..tables.numbers import read_numbers
from ..tables.reading import NO_STOCK, Reading
from ..tables.roles.headers import OTHER, Meaning, has_word
from ..tables.table import Table
from ..tables.times import read_times
from ..tables.unused import note_ignored
from ..text import quoted, quoted_listing
from ..units import parse_unit
from ..words import series_name, slug, vocabulary

_NEEDED = (("type",), ("name", "fleet"), ("timing", "datestart"), ("value", "observed"))
_KINDS = {"landings": "catch", "catch": "catch", "index": "index"}
_NOT_SERIES = vocabulary("age length weight maturity fecundity comp")
_MISSING = -999
# Newer tables give the uncertainty as an R formula. It is only searched for its last number.
_FORMULA = re.compile(r"~\s*(dlnorm|dnorm)\(.{0,200}\bsd(?:log)?\s*=\s*([\d.eE+-]{1,40})\s*\)")


def _columns(headers: Row) -> list[int]:
    names = [slug(header[:20]) for header in headers[:30]]
    return [names.index(found[0]) for choices in _NEEDED if (found := [x for x in choices if x in names])]


def is_fims(headers: Row) -> bool:
    return len(headers) >= len(_NEEDED) and len(_columns(headers)) == len(_NEEDED)


def read_fims(grid: Grid, header: int, reading: Reading) -> None:
    headers = list(grid.rows[header])
    if grid.separator and {len(row) for row in grid.rows[header + 1 :]} == {len(headers) + 1}:
        headers.insert(0, "")  # R's row names
    (type_, name, time, value), named = _columns(headers), {slug(one): at for at, one in enumerate(headers)}
    meanings = [Meaning("value" if at == value else OTHER) for at in range(len(headers))]
    table = Table(grid, reading, headers, meanings)
    types = {row[type_] for row in grid.rows[header + 1 :] if len(row) >= len(headers)}
    if others := sorted(one for one in types if one[:1].isalpha() and slug(one) not in _KINDS):
        code = "ignored-row" if all(has_word(one, _NOT_SERIES) for one in others) else "doubtful-row"
        table.note(code, f"rows of these types are left out: {quoted_listing(others)}.")
    table.note_titles(header)
    table.take_rows(
        header + 1, lambda row: sum(map(bool, row)) > 1 and "".join(row[type_:][:1]) not in others
    )
    kinds = [_KINDS.get(slug(cell)) for cell in table.cells(type_)]
    if None in kinds:
        table.fail(kinds.index(None), type_, "give landings, catch or index, or remove the row.")
    unit, error, end = named.get("unit"), named.get("uncertainty"), named.get("dateend")
    values, starts = _numbers(table, value), read_times(table, time)
    spans = zip(kinds, starts, starts if end is None else read_times(table, end), strict=True)
    times = [first if kind == "catch" else round((first + last) / 2, 4) for kind, first, last in spans]
    cvs = NO_CVS if error is None else _cvs(table, error, values)
    keys = zip(kinds, table.cells(name), table.cells(unit), strict=True)
    for (kind, label, stated), points in points_by_key(keys, times, values, cvs, table.lines).items():
        role, own = str(kind), series_name(label)
        if role == "index":
            role, own = reading.role_and_name(label, role, own)
        in_unit = None if is_missing(stated) else parse_unit(stated)
        reading.add(NO_STOCK, Series(own, role, points, table.origin, label, in_unit, "declared"))
    note_ignored(table, [type_, name, time, value, unit, error, end])
    table.note("read", f"read as a FIMS table, in which {_MISSING} is a missing value.")


def _numbers(table: Table, column: int) -> list[float]:
    return [math.nan if number == _MISSING else number for number in read_numbers(table, column)]


def _cvs(table: Table, column: int, values: list[float]) -> list[float]:
    """A bare number is a standard deviation on the log scale."""
    formulas = list(map(_FORMULA.fullmatch, table.cells(column)))
    for at, (row, formula) in enumerate(zip(table.rows, formulas, strict=True)):
        if formula:
            table.rows[at] = [*row[:column], Number(formula[2]), *row[column + 1 :]]
        elif row[column].startswith("~"):
            raise InputError(
                f"{table.place(at, column)}: {quoted(row[column])} is not dlnorm or dnorm with a number for "
                "its standard deviation. Write the standard deviation on the log scale in its place."
            )
    return [
        error / (value or math.nan) if formula and formula[1] == "dnorm" else cv_of_log_se(error)
        for error, value, formula in zip(_numbers(table, column), values, formulas, strict=True)
    ]
