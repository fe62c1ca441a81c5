"""Labels down the first column and years across, as in the data sheet of openMSE and DLMtool."""

from dataclasses import replace

from .. import limits
from ..cells.grid import BLANKS, Grid, Row, padded, without_trailing_blanks
from ..cells.numbers import is_missing, looks_numeric
from ..cells.times import looks_like_year
from ..messages import InputError
from ..series import KINDS
from ..tables.reading import Reading
from ..tables.roles.headers import ERROR_ROLES, OTHER, UNKNOWN, Meaning, meaning_of
from ..tables.table import Table
from ..tables.wide import read_wide
from ..text import quoted
from ..units import parse_unit
from ..words import slug

# A sheet has many single figures with labels like "Average catch over time t". Only these may be series.
_SERIES_OF_ONE_VALUE = ("catch", "index", "biomass", "effort")


def is_year_row(row: Row) -> bool:
    years = without_trailing_blanks(row)[1:]
    is_labelled = not row[0] or meaning_of(row[0]).role in ("time", "series")
    return is_labelled and len(years) > 1 and all(map(looks_like_year, years))


def read_across(grid: Grid, year_row: int, reading: Reading) -> None:
    years = without_trailing_blanks(grid.rows[year_row])[1:]
    limits.check_limit(grid.origin, len(grid.rows), limits.COLUMNS, "labelled rows")
    grid.check_size(0, len(years) * len(grid.rows))
    headers, meanings, lines = ["Year"], [Meaning("time", "year")], [grid.lines[year_row]]
    columns: list[Row] = [years]
    unit = None
    for position, (row, line) in enumerate(grid.numbered()):
        label, cells = _label_and_cells(row, grid.separator)
        written = [cell for cell in cells if not is_missing(cell)]
        if position == year_row or not written:
            continue
        if slug(label) in ("name", "units", "unit"):
            if slug(label) != "name":
                unit = parse_unit(written[0])
            elif written[0].casefold() != "data":
                reading.titles.insert(0, written[0])
            continue
        meaning = reading.meaning(label)
        if meaning.role == "time" and len(written) > 1 and list(cells) != list(years):
            raise InputError(f"{grid.origin}, row {line}: a second row of years. Give each table a file.")
        may_be_series = meaning.role == UNKNOWN and len(cells) == len(years) > 2
        is_long_enough = len(cells) > 1 or _may_stand_alone(label, meaning)
        is_series = meaning.role in (*KINDS, *ERROR_ROLES) and is_long_enough
        if len(cells) == 1 and meaning.role in ERROR_ROLES:
            cells = [cells[0]] * len(years)
        elif not (is_series or may_be_series or meaning.declared):
            meaning, cells = Meaning(OTHER), written[:1]
        is_misfit = len(cells) > len(years) or (grid.separator == BLANKS and len(cells) < len(years))
        if meaning.role != OTHER and is_misfit:
            raise InputError(
                f"{grid.origin}, row {line}: {quoted(label)} has {len(cells)} values for {len(years)} years. "
                "Give it one for each year, with NA where there is none."
            )
        headers.append(label)
        meanings.append(meaning)
        lines.append(line)
        columns.append(padded(cells, len(years)))
    meanings = [replace(one, unit=one.unit or unit) if one.role == "catch" else one for one in meanings]
    rows: list[Row] = list(zip(*columns, strict=True))
    reading.note("read", f"{grid.origin}: read with the years across, as in an openMSE sheet.")
    read_wide(Table(grid, reading, headers, meanings, rows, lines[:1] * len(rows), lines))


def _label_and_cells(row: Row, separator: str) -> tuple[str, Row]:
    values = (at for at, cell in enumerate(row[1:], 1) if looks_numeric(cell) or is_missing(cell))
    start = next(values, len(row)) if separator == BLANKS else 1
    return " ".join(row[:start]), without_trailing_blanks(row[start:])


def _may_stand_alone(label: str, meaning: Meaning) -> bool:
    return meaning.name == meaning.role in _SERIES_OF_ONE_VALUE and slug(label) != "abundance"
