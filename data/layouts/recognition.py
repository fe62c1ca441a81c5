"""Which layout a grid has, and the reader for it."""

from itertools import pairwise
from typing import Literal, NamedTuple

from ..cells.grid import HEADER_SEARCH_ROWS, Grid
from ..cells.times import EXAMPLES, looks_like_year
from ..messages import InputError
from ..tables.data_rows import table_under
from ..tables.header_rows import find_header
from ..tables.headers import meaning_of
from ..tables.long import is_long, read_long
from ..tables.reading import Reading
from ..text import quoted, quoted_listing, toml_key
from .cmsy import find_settings_header, read_settings
from .fao import find_fao_header, read_fao
from .jabba import read_wide_tables
from .openmse import find_year_row, read_across
from .ram import is_ram, read_ram
from .spict import is_spict, is_spict_time, read_spict, spict_meaning


class Layout(NamedTuple):
    shape: Literal["down", "spict", "across", "fao", "settings"]
    header: int


def find_layout(grid: Grid, reading: Reading) -> Layout | None:
    down = find_header(grid, lambda cell: reading.meaning(cell).role == "time" or is_spict_time(cell))
    across = find_year_row(grid)
    if down is not None and (across is None or down < across):
        return Layout("spict" if is_spict(grid.rows[down]) else "down", down)
    if across is not None:
        return Layout("across", across)
    if (header := find_fao_header(grid)) is not None:
        return Layout("fao", header)
    if (header := find_settings_header(grid)) is not None:
        return Layout("settings", header)
    return None


def read_grids(grids: list[Grid], reading: Reading) -> None:
    wide, ram = [], []
    for grid in grids:
        layout = find_layout(grid, reading)
        if layout is None:
            raise no_table_error(grid)
        if layout.shape == "across":
            read_across(grid, layout.header, reading)
        elif layout.shape == "fao":
            read_fao(grid, layout.header, reading)
        elif layout.shape == "settings":
            read_settings(grid, layout.header, reading)
        elif layout.shape == "spict":
            read_spict(table_under(grid, layout.header, reading, spict_meaning), reading)
        else:
            table = table_under(grid, layout.header, reading, reading.meaning)
            if is_ram(table.headers):
                ram.append(table)
            elif is_long(table):
                read_long(table, reading)
            else:
                wide.append(table)
    read_ram(ram, reading)
    read_wide_tables(wide, reading)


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
    first = next(filter(None, top))
    return InputError(
        f"{grid.origin}: no column of years was found under {quoted_listing(filter(None, top[:200]))}. Head "
        f'it {quoted("year")}, or name it, as in [data] columns = {{ {toml_key(first[:60])} = "year" }}.'
    )
