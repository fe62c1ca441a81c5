"""The rows of data below a header, told apart from totals and footnotes."""

import math
import re
from collections.abc import Callable
from functools import cache

from .. import limits
from ..cells.grid import BLANKS, Grid, Row, without_trailing_blanks
from ..cells.numbers import is_missing, looks_numeric, parse_number
from ..cells.times import looks_like_date, looks_like_time, looks_like_year
from ..messages import InputError
from ..text import listing, quoted
from ..words import TOTALS, vocabulary, words_of
from .header_rows import header_cells
from .ragged_rows import fit_rows_to_header, parses_as_data, split_again
from .reading import NO_STOCK, Reading
from .roles.headers import OTHER, Meaning, is_date_header, meaning_of
from .roles.settling import find_species_column
from .table import Table, is_comment, note_titles, row_text

_SUMMARIES = TOTALS | vocabulary("grand mean average avg median min max minimum maximum promedio moyenne")
_STARTS_WITH_YEAR = re.compile(r"[12]\d{3}\b")


def table_under(grid: Grid, header: int, reading: Reading, meaning: Callable[[str], Meaning]) -> Table:
    """The rows below `grid.rows[header]` that have a time. Every other row is announced or refused."""
    headers, top, start = header_cells(grid, header, meaning)
    limits.check_limit(grid.origin, len(without_trailing_blanks(headers)), limits.COLUMNS, "columns")
    grid.check_size(0, len(headers) * (len(grid.rows) - start))
    table = Table(grid, headers, list(map(meaning, headers)))
    note_titles(grid, top, reading)
    if start > top + 1:
        span = f"{grid.lines[top]}-{grid.lines[start - 1]}"
        reading.note("read", f"{grid.origin}: rows {span} are read as one header.")
    time_columns = _confirm_time_columns(table, start)
    _refuse_data_above(table, top, time_columns[0])
    is_time = cache(lambda cell: looks_like_time(cell) or looks_like_date(cell))
    others, retyped = [], []
    width = len(without_trailing_blanks(headers))
    for row, line in zip(grid.rows[start:], grid.lines[start:], strict=True):
        has_time = any(column < len(row) and is_time(row[column]) for column in time_columns)
        is_odd = not has_time or (grid.separator and len(row) < width)
        if is_odd and grid.separator != BLANKS and (cells := split_again(row, time_columns[0])):
            if len(cells) != width:
                raise InputError(
                    f"{grid.origin}, row {line}: {quoted(row_text(row), 40)} looks like data, but its cells "
                    "are not separated as in the header. Correct it, or start the row with # to leave it out."
                )
            row, has_time = cells, is_time(cells[time_columns[0]])
            retyped.append(str(line))
        if has_time and not is_comment(row) and not _is_prose(row, table):
            table.rows.append(row)
            table.lines.append(line)
        else:
            others.append((row, line))
            remedy = "Check that every row has its year."
            limits.check_limit(grid.origin, len(others), limits.OTHER_ROWS, "rows that are not data", remedy)
    if retyped:
        message = (
            f"row {listing(retyped, 5)} has another separator than the header, and is read all the same."
        )
        reading.note("read", f"{grid.origin}: {message}")
    _account_for(others, table, time_columns[0], reading)
    if not table.rows:
        raise InputError(
            f"{grid.origin}: there are no rows of data below the header. Add a row for each year."
        )
    fit_rows_to_header(table, reading)
    find_species_column(table)
    limits.check_limit(grid.origin, len(set(table.stocks)), limits.STOCKS, "stocks")
    return table


def _refuse_data_above(table: Table, top: int, time: int) -> None:
    """As when a sort has moved the header down among the rows."""
    for row, line in zip(table.grid.rows[:top], table.grid.lines, strict=False):
        cells = split_again(row, time) or row
        is_span_of_years = all(map(looks_like_year, filter(None, cells)))
        if parses_as_data(cells, time) and not is_span_of_years and not is_comment(row):
            raise InputError(
                f"{table.origin}, row {line}: {quoted(row_text(row), 40)} looks like "
                "data, but lies above the "
                "header. Move it below, or start the row with # to leave it out."
            )


def _confirm_time_columns(table: Table, start: int) -> list[int]:
    """A `season` of spring and autumn, or of 1 and 2 beside a year, is only a label."""
    named = table.having("time")
    if not named:
        raise InputError(f"{table.origin}: the header does not line up with the data. Save the table as CSV.")
    body = table.grid.rows[start:]
    tests = {at: looks_like_date if is_date_header(table.meanings[at]) else looks_like_year for at in named}
    dated = [at for at in named if any(at < len(row) and tests[at](row[at]) for row in body)]
    confirmed = [at for at in named if table.meanings[at].declared] or dated or named[:1]
    for column in set(named) - set(confirmed):
        table.meanings[column] = Meaning(OTHER)
    return confirmed


def _is_prose(row: Row, table: Table) -> bool:
    """A footnote such as `2003 is provisional`, split on its blanks."""
    if table.grid.separator != BLANKS or len(row) < 2:
        return False
    are_words = [cell.strip(".,;:").isalpha() and not is_missing(cell) for cell in row]
    if len(row) == len(table.headers):
        return sum(are_words) == len(row) - 1 > 1
    return are_words[1] and (sum(are_words) == len(row) - 1 or sum(are_words) > max(len(row) / 2, 3))


def _account_for(others: list[tuple[Row, int]], table: Table, time: int, reading: Reading) -> None:
    """Skip the rows without a time that are plainly not data. Refuse the rest."""
    skipped = []
    stock = table.first("stock", "species")
    header_words = [words_of(cell) for cell in without_trailing_blanks(table.headers)]
    last_line = table.lines[-1] if table.lines else 0
    for row, line in others:
        cell = row[time] if time < len(row) else ""
        has_numbers = any(looks_numeric(one) for at, one in enumerate(row) if at != time)
        is_near_miss = is_missing(cell) or (len(cell) <= 12 and sum(map(str.isdigit, cell)) >= 2)
        is_near_miss = is_near_miss or _STARTS_WITH_YEAR.match(cell) is not None
        is_near_miss = is_near_miss and not _is_prose(row, table)
        is_footnote = line > last_line > 0 and (not is_near_miss or (time > 0 and len(row[0].split()) > 2))
        if is_comment(row) or _is_summary(row) or (not cell and line > last_line and _adds_up(row, table)):
            pass
        elif (
            cell
            and not has_numbers
            and sum(map(bool, row)) > 1
            and any(meaning_of(c).role == "time" for c in row)
        ):
            is_repeat = [words_of(one) for one in without_trailing_blanks(row)] == header_words
            if line < last_line and not is_repeat:
                raise InputError(
                    f"{table.origin}, row {line}: a second table starts here. Give each table its own file."
                )
        elif has_numbers and not is_footnote:
            owner = row[stock] if stock is not None and stock < len(row) else NO_STOCK
            problem = f"{quoted(cell)} is not a year or a date" if cell else "there are numbers but no year"
            remedy = (
                "Write the year like 1984, 1984-85 or 1984-03-15, or start the row with # to leave it out."
            )
            reading.fail(owner, f"{table.origin}, row {line}: {problem}. {remedy}")
            continue
        elif 2 * sum(map(looks_numeric, row)) >= sum(map(bool, row)) > 1:
            reading.note(
                "doubtful-row",
                f"{table.origin}, row {line}: {quoted(row_text(row), 40)} has numbers "
                "but no year, and is left "
                "out. Give it its year, or start the row with # to confirm.",
            )
        skipped.append(f"row {line} ({quoted(row_text(row), 40)})")
    if skipped:
        reading.note("ignored-row", f"{table.origin}: not read as data: {listing(skipped, 5)}.")


def _is_summary(row: Row) -> bool:
    return any(set(words_of(cell[:40])[:1]) & _SUMMARIES for cell in row[:5])


def _adds_up(row: Row, table: Table) -> bool:
    """Whether a row without a label holds the sum of the first column that it fills."""
    column = next(at for at, cell in enumerate(row) if cell)
    above = [one[column] for one in table.rows if column < len(one)]
    return len(above) > 1 and any(
        math.isclose(
            parse_number(row[column], mark) or math.nan, sum(parse_number(cell, mark) or 0 for cell in above)
        )
        for mark in ".,"
    )
