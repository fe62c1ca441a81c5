"""Which layout a grid has, and the reader for it."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise

from ..ages.headers import find_age_header
from ..ages.lowestoft import is_lowestoft, read_lowestoft
from ..ages.tables import is_saved, read_age_table, read_saved
from ..cells.grid import HEADER_SEARCH_ROWS, Grid, Row
from ..cells.numbers import looks_numeric
from ..cells.times import EXAMPLES, looks_like_year, parse_times
from ..messages import InputError, column_guess
from ..tables.data_rows import table_under
from ..tables.header_rows import find_header
from ..tables.long import is_long, read_long
from ..tables.reading import Reading
from ..tables.roles.headers import OTHER, meaning_of
from ..tables.table import Table
from ..text import columns_entry, quoted, quoted_listing
from .aspic import is_aspic, read_aspic
from .cmsy import is_settings_header, read_settings
from .fao import is_fao_header, read_fao
from .fims import fims_table, is_fims, read_fims
from .ices import ices_meaning, is_ices, read_ices
from .jabba import read_wide_tables
from .openmse import is_year_row, read_across
from .ram import is_ram, read_ram
from .spict import is_spict, is_spict_time, read_spict, spict_meaning
from .stock_synthesis import is_synthesis_file, is_synthesis_header, read_synthesis_file, read_synthesis_table

# It returns a table that can only be read together with those of the other files.
Reader = Callable[[Reading], Table | None]


def find_reader(grid: Grid, reading: Reading) -> Reader | None:
    if is_saved(grid):
        return partial(read_saved, grid)
    if is_lowestoft(grid):
        return partial(read_lowestoft, [grid])
    if is_aspic(grid):
        return partial(read_aspic, grid)
    if is_synthesis_file(grid):
        return partial(read_synthesis_file, grid)
    header = grid.find_row(is_synthesis_header)
    if header is not None and not _is_declared(grid.rows[header], reading):
        return partial(read_synthesis_table, grid, header)
    down = find_header(grid, lambda cell: reading.peek(cell).role == "time" or is_spict_time(cell))
    by_age = find_age_header(grid, reading, down)
    if by_age is not None and grid.find_row(is_fims) is None:
        return partial(read_age_table, grid, by_age)
    across = grid.find_row(is_year_row)
    if down is not None and (across is None or down < across):
        return partial(_read_down, grid, down)
    if across is not None and across + 1 < len(grid.rows):
        return partial(read_across, grid, across)
    for is_header, read in (
        (is_fao_header, read_fao),
        (is_settings_header, read_settings),
        (is_fims, _read_down),
    ):
        if (header := grid.find_row(is_header)) is not None:
            return partial(read, grid, header)
    return None


def _is_declared(headers: Row, reading: Reading) -> bool:
    """A table whose columns the user has given roles is read by those, whichever tool it comes from."""
    return any((meaning := reading.peek(header)).declared and meaning.role != OTHER for header in headers)


def read_grids(grids: list[Grid], reading: Reading) -> None:
    waiting = []
    read_lowestoft([grid for grid in grids if is_lowestoft(grid)], reading)
    for grid in [grid for grid in grids if not is_lowestoft(grid)]:
        if (read := find_reader(grid, reading)) is None:
            raise no_table_error(grid)
        if table := read(reading):
            waiting.append(table)
    read_ram([table for table in waiting if is_ram(table.headers)], reading)
    read_wide_tables([table for table in waiting if not is_ram(table.headers)], reading)


def _read_down(grid: Grid, header: int, reading: Reading) -> Table | None:
    """The layouts with the years down a column."""
    headers = grid.rows[header]
    if is_spict(headers):
        read_spict(table_under(grid, header, reading, partial(spict_meaning, reading=reading)), reading)
    elif is_ices(headers):
        read_ices(table_under(grid, header, reading, partial(ices_meaning, reading=reading)), reading)
    elif is_fims(headers) and _lacks_time(headers, reading):
        read_fims(fims_table(grid, header, reading), reading)
    else:
        table = table_under(grid, header, reading, reading.meaning)
        if is_ram(table.headers) or not is_long(table):
            return table
        read_long(table, reading)
    return None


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
