"""Which layout a grid has, and the reader for it."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

from ..ages.headers import find_age_header
from ..ages.tables import read_age_table
from ..cells.grid import HEADER_SEARCH_ROWS, Grid
from ..cells.numbers import looks_numeric
from ..cells.times import EXAMPLES, looks_like_year, parse_times
from ..messages import InputError, column_guess
from ..tables.data_rows import table_under
from ..tables.header_rows import find_header
from ..tables.long import is_long, name_catch_of_fleets, read_long
from ..tables.reading import Reading
from ..tables.roles.headers import OTHER, meaning_of
from ..tables.table import Table
from ..text import quoted, quoted_listing
from .asap import is_asap, read_asap
from .aspic import is_aspic, read_aspic
from .cmsy import is_settings_header, read_settings
from .fao import is_fao_header, read_fao
from .fims import is_fims, read_fims
from .ices import ices_meaning, is_ices, read_ices
from .jabba import read_wide_tables
from .lowestoft import read_lowestoft
from .lowestoft_files import kind_of_file
from .openmse import is_year_row, read_across
from .ram import is_ram, read_ram
from .saved import is_saved, read_saved
from .spict import is_spict, is_spict_time, read_spict, spict_meaning
from .stock_synthesis import is_synthesis_header, read_synthesis_table
from .synthesis_file import is_synthesis_file, read_synthesis_file

# It returns a table that can only be read together with those of the other files.
Reader = Callable[[Reading], Table | None]
_WHOLE_FILES: tuple[tuple[Callable[[Grid], object], Callable[[Grid, Reading], None]], ...] = (
    (is_saved, read_saved),
    (kind_of_file, lambda grid, reading: read_lowestoft([grid], reading)),
    (is_aspic, read_aspic),
    (is_asap, read_asap),
    (is_synthesis_file, read_synthesis_file),
)


def find_reader(grid: Grid, reading: Reading) -> Reader | None:
    if read_file := next((read for is_own, read in _WHOLE_FILES if grid.rows and is_own(grid)), None):
        return partial(read_file, grid)
    # A table whose columns the user has given roles is read by those, whichever tool it comes from.
    header = grid.find_row(is_synthesis_header)
    meanings = [] if header is None else map(reading.peek, grid.rows[header])
    if header is not None and all(meaning.role == OTHER for meaning in meanings if meaning.declared):
        return partial(read_synthesis_table, grid, header)
    down = find_header(grid, lambda cell: reading.peek(cell).role == "time" or is_spict_time(cell))
    if (header := grid.find_row(is_fims)) is not None:
        if not any(reading.peek(cell).role == "time" for cell in grid.rows[header]):
            return partial(read_fims, grid, header)
    elif (header := find_age_header(grid, reading, down)) is not None:
        return partial(read_age_table, grid, header)
    across = grid.find_row(is_year_row)
    if down is not None and (across is None or down < across):
        return partial(_read_down, grid, down)
    if across is not None and across + 1 < len(grid.rows):
        return partial(read_across, grid, across)
    for is_header, read in ((is_fao_header, read_fao), (is_settings_header, read_settings)):
        if (header := grid.find_row(is_header)) is not None:
            return partial(read, grid, header)
    return None


def read_grids(grids: list[Grid], reading: Reading) -> None:
    waiting = []
    read_lowestoft([grid for grid in grids if kind_of_file(grid)], reading)
    for grid in [grid for grid in grids if not kind_of_file(grid)]:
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
        read_spict(table_under(grid, header, reading, partial(spict_meaning, reading=reading)))
    elif is_ices(headers):
        read_ices(table_under(grid, header, reading, partial(ices_meaning, reading=reading)))
    else:
        table = table_under(grid, header, reading, reading.meaning)
        name_catch_of_fleets(table)
        if is_ram(table.headers) or not is_long(table):
            return table
        read_long(table)
    return None


def no_table_error(grid: Grid) -> InputError:
    if not grid.rows:
        return InputError(f"{grid.origin}: there is nothing in it. Give a table with a year and a catch.")
    top = max(grid.rows[:10], key=lambda row: sum(map(bool, row)))
    if any(map(looks_like_year, grid.rows[0])) and not any(map(str.isalpha, "".join(grid.rows[0]))):
        return InputError(f"{grid.origin}: the table has no header. Add a first row like year,catch,index.")
    for position, (header, below) in enumerate(pairwise(grid.rows[:HEADER_SEARCH_ROWS]), 1):
        for name, cell in zip(header[:200], below, strict=False):
            if cell and meaning_of(name).role == "time":
                place = f"{grid.origin}, row {grid.lines[position]}"
                if looks_like_year(cell):
                    return InputError(f"{place}: there is a year, but nothing beside it. Add a catch column.")
                return InputError(f"{place}: {quoted(cell)} is not a year or a date. {EXAMPLES}")
    found = f"{grid.origin}: no column of years was found under {quoted_listing(filter(None, top[:200]))}."
    found += "".join(f" {notice.message}" for notice in grid.notices)  # the code page may be wrong
    if len(headers := _headers_of_years(grid)) == 1:
        guess = column_guess(headers[0], "year", "it holds years")
        return InputError(f"{found} {quoted(headers[0])} seems to hold them.", guess)
    return InputError(f'{found} Head that column "year", or add one, with years such as 1984.')


def _headers_of_years(grid: Grid) -> list[str]:
    """Those over the columns that run through years in small steps."""
    for position, headers in enumerate(grid.rows[:10]):
        body, found = [row for row in grid.rows[position + 1 : position + 50] if len(row) >= len(headers)], []
        for at, header in enumerate(headers[:200] if sum(map(bool, headers)) > 1 else ()):
            cells = [row[at] for row in body if looks_like_year(row[at])]
            times = parse_times(cells, "day-first", are_dates=False).values()
            years = [time for time in times if isinstance(time, float)]
            is_yearly = years and max(years) - min(years) < 5 * len(years) and min(years) > 1500
            if header and not looks_numeric(header) and is_yearly and len(cells) > 0.8 * len(body):
                found.append(header)
        if found:
            return found
    return []
