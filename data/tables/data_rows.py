"""The rows of data below a header, told apart from totals and footnotes."""

import math
import re
from collections.abc import Callable
from functools import cache

from .. import limits
from ..cells.grid import BLANKS, Grid, Row, padded, without_trailing_blanks
from ..cells.numbers import is_missing, looks_numeric
from ..cells.times import EXAMPLES, looks_like_date, looks_like_time, looks_like_year
from ..messages import InputError
from ..text import listing, quoted
from ..words import TOTALS, vocabulary, words_of
from .header_rows import header_cells
from .numbers import number_in, values_of
from .reading import NO_STOCK, Reading
from .roles.headers import OTHER, UNKNOWN, Meaning, is_date_header, meaning_of
from .roles.species import find_species_column
from .table import Table, is_comment, row_text

_SUMMARIES = TOTALS | vocabulary("grand mean average avg median min max minimum maximum promedio moyenne")
_OR_COMMENT = "or start the row with # to leave it out"
_HABIT = 3  # this many short rows show that the writer leaves off empty cells
_NEAR = 3  # a value within this factor of those around it may belong among them


def table_under(grid: Grid, header: int, reading: Reading, meaning: Callable[[str], Meaning]) -> Table:
    """The rows below `grid.rows[header]` that have a time. Every other row is announced or refused."""
    headers, top, start = header_cells(grid, header, meaning)
    limits.check_limit(grid.origin, len(without_trailing_blanks(headers)), limits.COLUMNS, "columns")
    table = Table(grid, reading, headers, list(map(meaning, headers)))
    table.note_titles(top)
    if start > top + 1:
        table.note("read", f"rows {grid.lines[top]}-{grid.lines[start - 1]} are read as one header.")
    times = _confirm_time_columns(table, start)
    for row, line in zip(grid.rows[:top], grid.lines, strict=False):
        if _parses_as_data(row, times[0]) and not all(map(looks_like_year, filter(None, row))):
            raise InputError(
                f"{grid.origin}, row {line}: {row_text(row)} looks like data, but lies above the header. "
                f"Move it below, {_OR_COMMENT}."
            )
    is_time, others = cache(lambda cell: looks_like_time(cell) or looks_like_date(cell)), []
    for row, line in grid.numbered(start):
        has_time = any(column < len(row) and is_time(row[column]) for column in times)
        if has_time and not is_comment(row) and not _is_prose(row, table):
            table.rows.append(row)
            table.lines.append(line)
        else:
            others.append((row, line))
    remedy = "Check that every row has its year."
    limits.check_limit(grid.origin, len(others), limits.OTHER_ROWS, "rows that are not data", remedy)
    _fit_to_header(table)
    table.note_skipped([(row, line) for row, line in others if _may_be_skipped(row, line, table, times[0])])
    find_species_column(table)
    limits.check_limit(grid.origin, len(set(table.stocks)), limits.STOCKS, "stocks")
    return table


def _confirm_time_columns(table: Table, start: int) -> list[int]:
    """A `season` of spring and autumn, or of 1 and 2 beside a year, is only a label."""
    if not (named := table.having("time")):
        raise table.error("the header does not line up with the data. Save the table as CSV.")
    body = table.grid.rows[start:]
    tests = {at: looks_like_date if is_date_header(table.meanings[at]) else looks_like_year for at in named}
    dated = [at for at in named if any(at < len(row) and tests[at](row[at]) for row in body)]
    confirmed = [at for at in named if table.meanings[at].declared] or dated or named[:1]
    for column in set(named) - set(confirmed):
        table.meanings[column] = Meaning(OTHER)
    return confirmed


def _parses_as_data(row: Row, time: int) -> bool:
    """Under any separator, it has a year in its place, and as many numbers as words beside it."""
    for cells in (row, re.split(r"[\s;|,]+", " ".join(row[:50])[:1000].strip())):
        others = [cell for at, cell in enumerate(cells) if at != time and not is_missing(cell)]
        is_dated = time < len(cells) and looks_like_year(cells[time])
        if is_dated and 2 * sum(map(looks_numeric, others)) >= max(len(others), 1):
            return not is_comment(row)
    return False


def _is_prose(row: Row, table: Table) -> bool:
    """A footnote such as `2003 is provisional`, split on its blanks."""
    if table.grid.separator != BLANKS or len(row) < 2:
        return False
    are_words = [cell.strip(".,;:").isalpha() and not is_missing(cell) for cell in row]
    if len(row) == len(table.headers):
        return sum(are_words) == len(row) - 1 > 1
    return are_words[1] and (sum(are_words) == len(row) - 1 or sum(are_words) > max(len(row) / 2, 3))


def _fit_to_header(table: Table) -> None:
    """A sheet's cells cannot slip sideways, so what lies beside its table is a nameless column."""
    separator, widths = table.grid.separator, set(map(len, table.rows))
    if not separator:
        extra = min(max(widths, default=0), limits.COLUMNS) - len(table.headers)
        table.headers += [""] * extra
        table.meanings += [Meaning(UNKNOWN)] * extra
    width, named = len(table.headers), len(without_trailing_blanks(table.headers))
    table.grid.check_size(0, width * len(table.rows))
    if widths <= {width}:
        return
    written, table.rows = table.rows, [padded(row, width) for row in table.rows]
    short = [at for at, row in enumerate(written) if separator and len(row) < named]
    is_habit = separator != BLANKS and len(short) >= _HABIT
    for at, row in enumerate(written if separator else ()):
        is_long = len(row) > width and (any(row[width:]) or len(widths) > 1)
        if is_long or (len(row) < named and (not is_habit or _has_slipped(table, at, len(row) - 1))):
            raise table.misfit(row, table.lines[at])
    if short:
        message = f"row {listing((str(table.lines[at]) for at in short), 5)} has fewer cells than the header."
        table.note("doubtful-row", f"{message} The last count as missing. To be sure, write NA in them.")


def _has_slipped(table: Table, at: int, column: int) -> bool:
    """Whether a short row's last value is like those of a later column nearby, and unlike its own."""

    def is_like(other: int) -> bool:
        around = table.rows[max(at - 3, 0) : at] + table.rows[at + 1 : at + 4]
        sizes = [abs(x) for row in around if (x := number_in(row[other], table, other))]
        return bool(sizes) and min(sizes) / _NEAR <= size <= max(sizes) * _NEAR

    size = abs(number_in(table.rows[at][column], table, column) or 0)
    is_value = table.meanings[column].role != "time"
    return is_value and not is_like(column) and any(map(is_like, range(column + 1, len(table.headers))))


def _may_be_skipped(row: Row, line: int, table: Table, time: int) -> bool:
    """Whether a row without a time is plainly not data. Any other fails its stock."""
    cell, place = row[time] if time < len(row) else "", f"{table.origin}, row {line}"
    is_below = line > table.lines[-1] if table.lines else False
    is_summary = any(set(words_of(one[:40])[:1]) & _SUMMARIES for one in row[:5])
    if is_comment(row) or is_summary or (not cell and is_below and _adds_up(row, table)):
        return True
    has_numbers = any(looks_numeric(one) for at, one in enumerate(row) if at != time)
    names = [words_of(one) for one in row if one]
    if cell and names[1:] and not has_numbers and any(meaning_of(one).role == "time" for one in row):
        if not is_below and names != [words_of(one) for one in table.headers if one]:
            raise InputError(f"{place}: a second table starts here. Give each table its own file.")
        return True
    if not has_numbers and _parses_as_data(row, time):
        problem = f"{row_text(row)} looks like data, but its cells are not separated as in the header"
        raise InputError(f"{place}: {problem}. Correct it, {_OR_COMMENT}.")
    is_near_miss = is_missing(cell) or (len(cell) <= 12 and sum(map(str.isdigit, cell)) >= 2)
    is_near_miss = bool(is_near_miss or re.match(r"[12]\d{3}\b", cell)) and not _is_prose(row, table)
    is_footnote = is_below and (not is_near_miss or (time > 0 and len(row[0].split()) > 2))
    if has_numbers and not is_footnote:
        stock = table.first("stock", "species")
        owner = row[stock] if stock is not None and stock < len(row) else NO_STOCK
        problem = f"{quoted(cell)} is not a year or a date" if cell else "there are numbers but no year"
        table.reading.fail(owner, f"{place}: {problem}. {EXAMPLES.removesuffix('.')}, {_OR_COMMENT}.")
        return False
    if 2 * sum(map(looks_numeric, row)) >= sum(map(bool, row)) > 1:
        message = f"{place}: {row_text(row)} has numbers but no year, and is left out."
        table.reading.note("doubtful-row", f"{message} Give it its year, or start the row with # to confirm.")
    return True


def _adds_up(row: Row, table: Table) -> bool:
    """Whether a row without a label holds the sum of the first column that it fills."""
    column = next(at for at, cell in enumerate(row) if cell)
    above = values_of(table, column) if column < len(table.headers) else {}
    return len(above) > 1 and math.isclose(number_in(row[column], table, column) or 0, sum(above.values()))
