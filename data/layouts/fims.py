"""The long table of FIMS, with a row for each value of each type of data."""

import math
import re
from dataclasses import replace

from ..cells.grid import Grid, Number, Row
from ..cells.numbers import is_missing
from ..messages import InputError
from ..series import KINDS, Series
from ..tables.columns import note_ignored, read_numbers, read_times
from ..tables.data_rows import table_under
from ..tables.errors import cv_of_log_se
from ..tables.points import group_points, present
from ..tables.reading import NO_STOCK, Reading
from ..tables.roles.headers import OTHER, Meaning
from ..tables.table import Table
from ..text import quoted, quoted_listing
from ..units import parse_unit
from ..words import series_name, slug, vocabulary, words_of

_TIMES = ("timing", "datestart")
_NEEDED = (("type",), ("name", "fleet"), _TIMES, ("value", "observed"))
_KINDS = {"landings": "catch", "catch": "catch", "index": "index"}
_NOT_SERIES = vocabulary("age length weight maturity fecundity comp")
_MISSING = -999
# Newer tables give the uncertainty as an R formula. It is only searched for its last number.
_FORMULA = re.compile(r"~\s*(dlnorm|dnorm)\(.{0,200}\bsd(?:log)?\s*=\s*([\d.eE+-]{1,40})\s*\)")


def _columns(headers: Row) -> list[int]:
    names = [slug(header[:20]) for header in headers[:30]]
    return [
        names.index(found[0]) for choices in _NEEDED if (found := [one for one in choices if one in names])
    ]


def is_fims(headers: Row) -> bool:
    return len(headers) >= len(_NEEDED) and len(_columns(headers)) == len(_NEEDED)


def _meaning(header: str) -> Meaning:
    return Meaning("time", "year") if slug(header) in _TIMES else Meaning(OTHER, slug(header))


def fims_table(grid: Grid, header: int, reading: Reading) -> Table:
    """Rows of other types, such as ages and weights, are put aside first, as some have no time."""
    type_, kept = _columns(grid.rows[header])[0], list(range(header + 1))
    others: dict[str, None] = {}
    for at, row in enumerate(grid.rows[header + 1 :], header + 1):
        if len(row) >= len(_NEEDED) and row[type_][:1].isalpha() and slug(row[type_]) not in _KINDS:
            others[row[type_]] = None
        else:
            kept.append(at)
    if others:
        are_data = not all(_NOT_SERIES & set(words_of(cell)) for cell in others)
        message = f"{grid.origin}: rows of these types are left out: {quoted_listing(others)}."
        reading.note("doubtful-row" if are_data else "ignored-row", message)
    own = replace(grid, rows=[grid.rows[at] for at in kept], lines=[grid.lines[at] for at in kept])
    return table_under(own, header, reading, _meaning)


def read_fims(table: Table, reading: Reading) -> None:
    if not is_fims(table.headers):
        raise InputError(f"{table.origin}: the row below the header has no numbers. Correct or remove it.")
    type_, name, time, value = _columns(table.headers)
    kinds = {cell: _KINDS.get(slug(cell)) for cell in table.cells(type_)}
    if untyped := [cell for cell, kind in kinds.items() if not kind]:
        place = table.place(table.cells(type_).index(untyped[0]), type_)
        raise InputError(
            f"{place}: {quoted(untyped[0])} is not landings, catch or index. Correct or remove the row."
        )
    named = {meaning.name: at for at, meaning in enumerate(table.meanings)}
    unit, error, end = named.get("unit"), named.get("uncertainty"), named.get("dateend")
    values = [math.nan if x == _MISSING else x for x in read_numbers(table, [value], reading)[value]]
    starts = read_times(table, time, reading)
    ends = starts if end is None else read_times(table, end, reading)
    times = [
        first if kinds[row[type_]] == "catch" else round((first + last) / 2, 4)
        for row, first, last in zip(table.rows, starts, ends, strict=True)
    ]
    cvs = None if error is None else _cvs(table, error, values, reading)
    keys = zip(table.cells(type_), table.cells(name), table.cells(unit), strict=True)
    for (type_cell, label, unit_cell), points in group_points(keys, times, values, cvs, table.lines).items():
        role, own_name = kinds[type_cell], series_name(label)
        if role == "index" and (meaning := reading.meaning(label)).declared:
            role, own_name = meaning.role, meaning.name
        if role in KINDS and (points := present(points, role, reading)):
            stated = None if is_missing(unit_cell) else parse_unit(unit_cell)
            reading.add(NO_STOCK, Series(own_name, role, points, table.origin, label, stated, "declared"))
    note_ignored(table, [type_, name, time, value, unit, error, end], reading)
    reading.note("read", f"{table.origin}: read as a FIMS table, in which {_MISSING} is a missing value.")


def _cvs(table: Table, column: int, values: list[float], reading: Reading) -> list[float]:
    """A bare number is a standard deviation on the log scale."""
    is_normal = []
    for at, row in enumerate(table.rows):
        formula = _FORMULA.fullmatch(row[column])
        if row[column].startswith("~") and not formula:
            raise InputError(
                f"{table.place(at, column)}: {quoted(row[column])} is not dlnorm or "
                "dnorm with a number for its "
                "standard deviation. Write the standard deviation on the log scale in its place."
            )
        is_normal.append(formula is not None and formula[1] == "dnorm")
        if formula:
            table.rows[at] = [*row[:column], Number(formula[2]), *row[column + 1 :]]
    errors = [math.nan if x == _MISSING else x for x in read_numbers(table, [column], reading)[column]]
    return [
        (error / value if value else math.nan) if normal else cv_of_log_se(error)
        for error, value, normal in zip(errors, values, is_normal, strict=True)
    ]
