"""Rows with more or fewer cells than the header."""

import re

from .. import limits
from ..cells.grid import BLANKS, Row, padded, without_trailing_blanks
from ..cells.numbers import is_missing, looks_numeric, parse_number, plain
from ..cells.times import looks_like_year
from ..messages import InputError
from ..text import listing, quoted
from .reading import Reading
from .roles.headers import UNKNOWN, Meaning
from .table import Table

_NEAR = 3  # a value within this factor of a column's others could belong to it
_NEIGHBOURS = 3
_HABIT = 3  # this many short rows show that the writer leaves off empty cells


def split_again(row: Row, time: int) -> list[str] | None:
    """The cells of a row of data that was typed, wholly or in part, with another separator."""
    cells = without_trailing_blanks(row)
    if len(cells) > 50 or all(map(is_datum, cells)):
        return None
    for separator in (r"\s*[;|\t]\s*", r"[\s;|]+", r"[\s;|,]+"):
        parts = [part for cell in cells for part in re.split(separator, cell[:1000])]
        if all(map(is_datum, parts)) and any(map(looks_like_year, parts)):
            return parts
        if len(cells) == 1 and parses_as_data(parts, time):
            return parts
    return None


def is_datum(cell: str) -> bool:
    return is_missing(cell) or looks_numeric(cell) or looks_like_year(cell)


def parses_as_data(cells: Row, time: int) -> bool:
    """A year in its place and a number beside it, with fewer words than numbers."""
    has_number = any(looks_numeric(cell) for at, cell in enumerate(cells) if at != time)
    is_dated = time < len(cells) and looks_like_year(cells[time])
    return is_dated and has_number and 2 * sum(map(is_datum, filter(None, cells))) > sum(map(bool, cells))


def fit_rows_to_header(table: Table, reading: Reading) -> None:
    width, separator = len(table.headers), table.grid.separator
    widths = set(map(len, table.rows))
    if not separator:
        # A sheet's cells cannot slip sideways, so what lies beside the table is a nameless column.
        extra = min(max(widths), limits.COLUMNS) - width
        table.headers += [""] * extra
        table.meanings += [Meaning(UNKNOWN)] * extra
        width = len(table.headers)
        table.grid.check_size(0, width * len(table.rows))
    if widths == {width}:
        return
    named_width, short = len(without_trailing_blanks(table.headers)), {}
    for position, (row, line) in enumerate(zip(table.rows, table.lines, strict=True)):
        too_long = len(row) > width and (any(row[width:]) or len(widths) > 1)
        if separator and (too_long or (separator == BLANKS and len(row) < width)):
            remedy = (
                "Write NA for a missing value, and put quotes round anything with a blank in it."
                if separator == BLANKS
                else f"Put quotes round any cell with {quoted(separator)} in it, and name every column."
            )
            raise table.misfit(row, line, remedy)
        if separator and len(row) < named_width:
            short[position] = len(row)
        table.rows[position] = padded(row, width)
    if short:
        _judge_short_rows(table, short, reading)


def _judge_short_rows(table: Table, lengths: dict[int, int], reading: Reading) -> None:
    """A short row lacks its last cells, or else an earlier one, which puts the rest in the wrong columns."""
    doubtful = []
    for position, length in lengths.items():
        is_doubtful = False
        for column in range(length):
            value = _size(table.rows[position][column])
            later = range(column + 1, column + 1 + len(table.headers) - length)
            if not value or table.meanings[column].role == "time":
                continue
            fits_own = _fits(value, table, position, column)
            rival = next((at for at in later if _fits(value, table, position, at)), None)
            if rival is not None and (fits_own is False or len(lengths) < _HABIT):
                raise InputError(
                    f"{table.place(position, column)}: the row has fewer cells than the header, and "
                    f"{quoted(table.rows[position][column])} may belong under "
                    f"{quoted(table.headers[rival])}. "
                    "Give the row a cell for each column, with NA where there is no value."
                )
            is_doubtful = is_doubtful or rival is not None or fits_own is False
        if is_doubtful:
            doubtful.append(position)
    lines = listing((str(table.lines[position]) for position in doubtful or lengths), 5)
    reading.note(
        "doubtful-row" if doubtful else "assumed",
        f"{table.origin}: row {lines} has fewer cells than the header. The last columns are taken to be the "
        "missing ones. To be sure, write NA where there is no value.",
    )


def _size(cell: str) -> float:
    text = plain(cell)
    return abs(parse_number(text, ".") or parse_number(text, ",") or 0)


def _fits(value: float, table: Table, position: int, column: int) -> bool | None:
    """Whether a value is near those of the column in the rows around it. None if they have none."""
    around = (
        table.rows[max(position - _NEIGHBOURS, 0) : position]
        + table.rows[position + 1 : position + 1 + _NEIGHBOURS]
    )
    sizes = [size for row in around if (size := _size(row[column]))]
    return min(sizes) / _NEAR <= value <= max(sizes) * _NEAR if sizes else None
