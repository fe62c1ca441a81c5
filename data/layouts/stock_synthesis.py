"""Stock Synthesis: its tables of catch and of indices, alone or within a data file of version 3.30."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..cells.grid import HEADER_SEARCH_ROWS, Grid, Row, without_trailing_blanks
from ..cells.numbers import looks_numeric
from ..messages import InputError
from ..series import KINDS, Point, Series, grouped, summed
from ..tables.columns import note_ignored, read_numbers
from ..tables.errors import cv_of_log_se
from ..tables.points import present
from ..tables.reading import NO_STOCK, Reading
from ..tables.roles.headers import OTHER, UNKNOWN, Meaning
from ..tables.table import Table, is_comment, note_titles
from ..text import columns_entry, listing, quoted
from ..units import TONNES, Unit
from ..words import series_name, slug
from .free_text import Line, lines_of

_YEAR, _FLEET = ("year", "yr"), ("fleet", "index", "flt")
_COLUMNS = {
    "catch": (_YEAR, ("seas",), _FLEET, ("catch",), ("catch_se", "se")),
    "index": (_YEAR, ("seas", "month"), _FLEET, ("obs",), ("se_log", "stderr", "err", "se")),
}
_EQUILIBRIUM, _END = -999, -9999
_CATCH_UNITS = {"1": TONNES, "2": Unit("thousand fish", "fish", 1e3)}
_NORMAL_ERRORS = -1
_DATA_FILE = re.compile(r"#V3\.\d|#_?(start|st)_?yr", re.IGNORECASE)


class _Record(NamedTuple):
    year: float
    season: float
    fleet: float
    value: float
    error: float
    line: int


@dataclass(frozen=True)
class _Fleet:
    label: str
    name: str
    unit: Unit | None = None
    is_abundance: bool = True
    has_normal_errors: bool = False


def _columns(row: Row) -> tuple[str, list[int]] | None:
    """The table's kind, and the places of its five columns."""
    names = [slug(cell[:20]) for cell in row[:20]]
    for kind, wanted in _COLUMNS.items():
        found = [next((names.index(name) for name in choices if name in names), None) for choices in wanted]
        if None not in found:
            return kind, [at for at in found if at is not None]
    return None


def is_synthesis_header(row: Row) -> bool:
    return len(row) >= 5 and not looks_numeric(row[0]) and _columns(row) is not None


def is_synthesis_file(grid: Grid) -> bool:
    first = next(lines_of(grid, HEADER_SEARCH_ROWS), None)
    is_marked = any(_DATA_FILE.search("".join(row)) for row in grid.rows[:20])
    return is_marked and first is not None and len(first.words) == 1 and first.is_numeric


def read_synthesis_table(grid: Grid, header: int, reading: Reading) -> None:
    note_titles(grid, header, reading)
    headers = [cell for cell in without_trailing_blanks(grid.rows[header]) if cell != "#"]
    table = Table(grid, headers, [Meaning(UNKNOWN)] * len(headers))
    kind, columns = _columns(headers) or ("", [])
    for row, line in zip(grid.rows[header + 1 :], grid.lines[header + 1 :], strict=True):
        cells = list(
            row[: next((at for at, cell in enumerate(row) if cell[:1] == "#" and at >= len(headers)), None)]
        )
        if is_comment(row) or not any(map(looks_numeric, cells)) or row[0].casefold() == "total":
            reading.note("ignored-row", f"{grid.origin}: not read as data: row {line}.")
            continue
        if grid.separator and len(without_trailing_blanks(cells)) == len(headers) + 1 and headers[0]:
            cells = cells[1:] if cells[0].isdecimal() and len(cells[0]) < 4 else cells  # R's row names
        if any(cells[len(headers) :]) or (grid.separator and len(cells) < len(headers)):
            raise table.misfit(cells, line, "Correct it.")
        table.add_row(cells, line)
    table.meanings[:] = [
        Meaning(OTHER) if at in columns else reading.meaning(one) for at, one in enumerate(headers)
    ]
    table.meanings[columns[3]] = Meaning(kind)
    numbers = read_numbers(table, columns, reading)
    note_ignored(table, columns, reading)
    records = list(map(_Record._make, zip(*(numbers[at] for at in columns), table.lines, strict=True)))
    _add(kind, records, {}, grid.origin, reading)
    reading.note("read", f"{grid.origin}: read as a Stock Synthesis table of {kind}, with log-scale errors.")


def read_synthesis_file(grid: Grid, reading: Reading) -> None:
    lines = lines_of(grid)
    fleets: dict[float, _Fleet] = {}
    line = next(lines)
    while line.is_numeric:
        line = _next(lines, grid)
    while len(line.words) == 6 and not line.is_numeric:
        name = line.words[5]
        fleets[len(fleets) + 1] = _Fleet(name, series_name(name), _CATCH_UNITS.get(line.words[3]))
        line = _next(lines, grid)
    if not fleets:
        raise InputError(
            f"{line.place}: the table of fleets is not as in Stock Synthesis 3.30. Convert the file to that "
            "version, or save its tables of catch and indices as CSV."
        )
    while len(line.words) == 6:  # settings of bycatch fleets
        line = _next(lines, grid)
    catches = _records(line, lines, grid)
    for _ in fleets:
        line = _next(lines, grid)
        number, units, errors, *_rest = line.values(3, 4)
        if number not in fleets:
            raise InputError(f"{line.place}: there is no fleet {number:g}. Correct the number.")
        fleets[number] = replace(
            fleets[number], is_abundance=units in (0, 1), has_normal_errors=errors == _NORMAL_ERRORS
        )
    indices = _records(_next(lines, grid), lines, grid)
    reading.count_values(grid.origin, 5 * (len(catches) + len(indices)))
    _add("catch", catches, fleets, grid.origin, reading)
    _add("index", indices, fleets, grid.origin, reading)
    message = (
        "read as a Stock Synthesis data file. Only its catch and indices are read, and not its discards."
    )
    reading.note("read", f"{grid.origin}: {message}")


def _next(lines: Iterator[Line], grid: Grid) -> Line:
    if (line := next(lines, None)) is None:
        raise InputError(
            f"{grid.origin}: this begins like a Stock Synthesis data file, but ends "
            "before its tables of catch "
            f"and indices do. Each must end with a row that begins with {_END}."
        )
    return line


def _records(line: Line, lines: Iterator[Line], grid: Grid) -> list[_Record]:
    records = []
    while not (line.is_numeric and line.words[0].partition(".")[0] == str(_END)):
        records.append(_Record._make([*line.values(5), line.number]))
        line = _next(lines, grid)
    return records


def _add(
    kind: str, records: list[_Record], fleets: dict[float, _Fleet], origin: str, reading: Reading
) -> None:
    by_fleet = grouped(_fitted(kind, records, origin, reading), lambda record: record.fleet)
    years = {record.year for own in by_fleet.values() for record in own}
    for number, own in by_fleet.items():
        fleet = fleets.get(number, _Fleet(f"fleet {number:g}", f"fleet{number:g}"))
        role, name = kind, fleet.name
        if (meaning := reading.meaning(fleet.label)).declared and kind == "index":
            role, name = meaning.role, meaning.name
        elif kind == "index" and not fleet.is_abundance:
            reading.note(
                "doubtful-column",
                f"{origin}: {quoted(fleet.label)} is left out, as its units are not "
                "biomass or numbers. To use "
                f"it, give it a role, as in {columns_entry({fleet.label: 'index'})}.",
            )
            continue
        points = _yearly_catch(own, years, origin, reading) if kind == "catch" else _timed(own, fleet)
        if role in KINDS and (points := present(points, role, reading)):
            unit = fleet.unit if kind == "catch" else None
            reading.add(NO_STOCK, Series(name, role, points, origin, fleet.label, unit, "declared"))


def _fitted(kind: str, records: list[_Record], origin: str, reading: Reading) -> list[_Record]:
    """A negative year or fleet keeps a row out of the model. The year -999 stands for all earlier ones."""
    kept, skipped = [], []
    for record in records:
        if (
            any(map(math.isnan, record[:3]))
            or record.year % 1
            or (kind == "index" and not 1 <= record.season < 13)
        ):
            raise InputError(
                f"{origin}, row {record.line}: the year, month or fleet is missing or wrong. Correct it."
            )
        if record.year == _EQUILIBRIUM and record.value > 0:
            reading.note(
                "doubtful-row",
                f"{origin}, row {record.line}: the equilibrium catch of "
                f"{record.value:g} is left out. It says "
                "that the stock was fished before the first year, so set priors.initial_depletion to suit.",
            )
        elif record.year < 0 or record.fleet < 0:
            skipped += [] if record.year in (_END, _EQUILIBRIUM) else [str(record.line)]
        else:
            kept.append(record)
    if skipped:
        reading.note(
            "ignored-row", f"{origin}: row {listing(skipped, 5)} is left out for its negative year or fleet."
        )
    return kept


def _timed(records: list[_Record], fleet: _Fleet) -> list[Point]:
    """Month 1 is the first of January, and month 7 the middle of the year."""
    return [
        Point(
            round(one.year + (one.season - 1) / 12, 4),
            one.value,
            one.error / one.value if fleet.has_normal_errors and one.value else cv_of_log_se(one.error),
            one.line,
        )
        for one in records
    ]


def _yearly_catch(records: list[_Record], years: set[float], origin: str, reading: Reading) -> list[Point]:
    """A fleet caught nothing in a year or season for which it has no row."""
    seasons: dict[float, dict[float, Point]] = {year: {} for year in sorted(years)}
    for one in records:
        is_missing = one.value in reading.missing_numbers - {0}
        if one.season in seasons[one.year] or (one.value < 0 and not is_missing):
            raise InputError(f"{origin}, row {one.line}: this catch is negative or given twice. Correct it.")
        value = math.nan if is_missing else one.value
        seasons[one.year][one.season] = Point(one.year, value, cv_of_log_se(one.error), one.line)
    nothing = Point(0, 0.0, math.nan, records[0].line)
    return [summed(year, list(own.values()) or [nothing]) for year, own in seasons.items()]
