"""Which layout a grid has, and the reader for it."""

import math
from functools import partial
from itertools import pairwise
from typing import Literal, NamedTuple

from ..cells.grid import HEADER_SEARCH_ROWS, Grid, Row
from ..cells.numbers import looks_numeric
from ..cells.times import EXAMPLES, looks_like_year, parse_times
from ..messages import InputError, column_guess
from ..tables.data_rows import table_under
from ..tables.header_rows import find_header
from ..tables.long import is_long, read_long
from ..tables.reading import Reading
from ..tables.roles.headers import OTHER, meaning_of
from ..text import columns_entry, quoted, quoted_listing
from .aspic import is_aspic, read_aspic
from .cmsy import find_settings_header, read_settings
from .fao import find_fao_header, read_fao
from .fims import fims_table, is_fims, read_fims
from .ices import ices_meaning, is_ices, read_ices
from .jabba import read_wide_tables
from .openmse import find_year_row, read_across
from .ram import is_ram, read_ram
from .spict import is_spict, is_spict_time, read_spict, spict_meaning
from .stock_synthesis import (
    find_synthesis_header,
    is_synthesis_file,
    read_synthesis_file,
    read_synthesis_table,
)


class Layout(NamedTuple):
    shape: Literal["down", "across", "fao", "settings", "aspic", "synthesis-file", "synthesis-table"]
    header: int = 0


def find_layout(grid: Grid, reading: Reading) -> Layout | None:
    if is_aspic(grid):
        return Layout("aspic")
    if is_synthesis_file(grid):
        return Layout("synthesis-file")
    if (header := find_synthesis_header(grid)) is not None and not _is_declared(grid.rows[header], reading):
        return Layout("synthesis-table", header)
    down = find_header(grid, lambda cell: reading.peek(cell).role == "time" or is_spict_time(cell))
    across = find_year_row(grid)
    if down is not None and (across is None or down < across):
        return Layout("down", down)
    if across is not None:
        return Layout("across", across)
    if (header := find_fao_header(grid)) is not None:
        return Layout("fao", header)
    if (header := find_settings_header(grid)) is not None:
        return Layout("settings", header)
    rows = enumerate(grid.rows[:HEADER_SEARCH_ROWS])
    return next((Layout("down", at) for at, row in rows if len(row) >= 4 and is_fims(row)), None)


def _is_declared(headers: Row, reading: Reading) -> bool:
    """A table whose columns the user has given roles is read by those, whichever tool it comes from."""
    return any((meaning := reading.peek(header)).declared and meaning.role != OTHER for header in headers)


def read_grids(grids: list[Grid], reading: Reading) -> None:
    wide, ram = [], []
    for grid in grids:
        match find_layout(grid, reading):
            case ("aspic", _):
                read_aspic(grid, reading)
            case ("synthesis-file", _):
                read_synthesis_file(grid, reading)
            case ("synthesis-table", header):
                read_synthesis_table(grid, header, reading)
            case ("across", header):
                read_across(grid, header, reading)
            case ("fao", header):
                read_fao(grid, header, reading)
            case ("settings", header):
                read_settings(grid, header, reading)
            case ("down", header) if is_spict(grid.rows[header]):
                read_spict(
                    table_under(grid, header, reading, partial(spict_meaning, reading=reading)), reading
                )
            case ("down", header) if is_ices(grid.rows[header]):
                read_ices(table_under(grid, header, reading, partial(ices_meaning, reading=reading)), reading)
            case ("down", header) if is_fims(grid.rows[header]) and _lacks_time(grid.rows[header], reading):
                read_fims(fims_table(grid, header, reading), reading)
            case ("down", header):
                table = table_under(grid, header, reading, reading.meaning)
                if is_ram(table.headers):
                    ram.append(table)
                elif is_long(table):
                    read_long(table, reading)
                else:
                    wide.append(table)
            case _:
                raise no_table_error(grid)
    read_ram(ram, reading)
    read_wide_tables(wide, reading)


def _lacks_time(headers: Row, reading: Reading) -> bool:
    return not any(reading.peek(header).role == "time" for header in headers)


def no_table_error(grid: Grid) -> InputError:
    if not grid.rows:
        return InputError(
            f"{grid.origin}: there is nothing in it. Give a table with a year and a catch column."
        )
    top = max(grid.rows[:10], key=lambda row: sum(map(bool, row)))
    if any(map(looks_like_year, grid.rows[0])) and not any(char.isalpha() for char in "".join(grid.rows[0])):
        return InputError(
            f"{grid.origin}: the table has no header. Add a first row such as year,catch,index."
        )
    for position, (header, below) in enumerate(pairwise(grid.rows[:HEADER_SEARCH_ROWS]), 1):
        for name, cell in zip(header[:200], below, strict=False):
            if cell and meaning_of(name).role == "time":
                place = f"{grid.origin}, row {grid.lines[position]}"
                if looks_like_year(cell):
                    return InputError(f"{place}: there is a year, but nothing beside it. Add a catch column.")
                return InputError(f"{place}: {quoted(cell)} is not a year or a date. {EXAMPLES}")
    found = f"{grid.origin}: no column of years was found under {quoted_listing(filter(None, top[:200]))}."
    if header_of_years := _header_of_years(grid):
        return InputError(
            f"{found} {quoted(header_of_years)} seems to hold them. Head it {quoted('year')}, or set "
            f"{columns_entry({header_of_years: 'year'})}.",
            [column_guess(header_of_years, "year", "it holds years")],
        )
    return InputError(f"{found} Add one, headed {quoted('year')}, with years such as 1984.")


def _header_of_years(grid: Grid) -> str | None:
    """The header over the column that is most like years: in order, and within a short span."""
    for position, headers in enumerate(grid.rows[:10]):
        body = [row for row in grid.rows[position + 1 : position + 50] if len(row) >= len(headers)]
        spans = {}
        for at, header in enumerate(headers[:200] if sum(map(bool, headers)) > 1 else ()):
            cells = [row[at] for row in body if looks_like_year(row[at])]
            times = parse_times(cells, "day-first", are_dates=False).values()
            years = [time for time in times if isinstance(time, float)]
            if header and not looks_numeric(header) and years and len(cells) > 0.8 * len(body):
                spans[header] = max(years) - min(years) if len(years) > 1 or len(body) == 1 else math.inf
        if spans:
            return min(spans, key=spans.__getitem__)
    return None
