"""A header with its rows of data, found among titles, totals and footnotes."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

from .. import limits
from ..messages import InputError
from ..text import listing, quoted
from ..units import split_unit, unit_words
from ..words import TOTALS, vocabulary, words_of
from .grid import BLANKS, HEADER_SEARCH_ROWS, Grid, Row, without_trailing_blanks
from .headers import OTHER, UNKNOWN, Meaning, meaning_of
from .numbers import is_missing, looks_numeric, parse_number
from .reading import NO_STOCK, Reading
from .times import looks_like_time, looks_like_year

_SUMMARIES = TOTALS | vocabulary("grand mean average avg median min max minimum maximum promedio moyenne")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


@dataclass
class Table:
    """Every row is as wide as the header. `column_lines` is set if the file has the years across."""

    grid: Grid
    headers: list[str]
    meanings: list[Meaning]
    rows: list[Row]
    lines: list[int]
    column_lines: list[int] | None = None

    @property
    def origin(self) -> str:
        return self.grid.origin

    def having(self, *roles: str) -> list[int]:
        return [column for column, meaning in enumerate(self.meanings) if meaning.role in roles]

    def first(self, *roles: str) -> int | None:
        """The first column with one of the roles, which are in order of preference."""
        return next((column for role in roles for column in self.having(role)), None)

    def cells(self, column: int | None) -> list[str]:
        return [""] * len(self.rows) if column is None else [row[column] for row in self.rows]

    def lines_of(self, column: int) -> list[int]:
        return [self.column_lines[column]] * len(self.rows) if self.column_lines else self.lines

    def place(self, row: int, column: int) -> str:
        if self.column_lines:
            return f"{self.origin}, row {self.column_lines[column]}, under {self.rows[row][0]}"
        return f"{self.origin}, row {self.lines[row]}, column {quoted(self.headers[column])}"

    @cached_property
    def stocks(self) -> list[str]:
        column = self.first("stock", "species")
        stocks = list(map(str, self.cells(column)))
        if column is not None and any(stocks) and NO_STOCK in stocks:
            raise InputError(
                f"{self.place(stocks.index(NO_STOCK), column)}: the cell is empty. Name the stock on every row."
            )
        return stocks


def find_header(grid: Grid, is_time: Callable[[str], bool]) -> int | None:
    """The last row above the data that names a column of times."""
    header, time_columns = None, []
    for position, row in enumerate(grid.rows[:HEADER_SEARCH_ROWS]):
        cells = row[: limits.COLUMNS]
        named = [column for column, cell in enumerate(cells) if cell and is_time(cell)]
        if named and sum(map(bool, cells)) > 1 and not any(map(looks_like_year, cells)):
            header, time_columns = position, named
        elif header is not None and len(row) > 1:
            # Row names shift the data to the right, and headers of several words to the left.
            nearby = (
                cells if grid.separator == BLANKS else [c for t in time_columns for c in cells[t : t + 2]]
            )
            in_place = [cells[column] for column in time_columns if column < len(cells)]
            if any(map(looks_like_time, in_place)) or any(map(looks_like_year, nearby)):
                return header
    return header if header == len(grid.rows) - 1 and len(grid.rows) == 1 else None


def table_under(grid: Grid, header: int, reading: Reading, meaning: Callable[[str], Meaning]) -> Table:
    """The rows below `grid.rows[header]` that have a time. Every other row is announced or refused."""
    headers, start = _header_cells(grid, header, reading, meaning)
    limits.check_limit(grid.origin, len(without_trailing_blanks(headers)), limits.COLUMNS, "columns")
    grid.check_size(0, len(headers) * (len(grid.rows) - start))
    table = Table(grid, headers, list(map(meaning, headers)), [], [])
    note_titles(grid, header, reading)
    time_columns = _confirm_time_columns(table, start)
    is_time = cache(looks_like_time)
    others = []
    for row, line in zip(grid.rows[start:], grid.lines[start:], strict=True):
        has_time = any(column < len(row) and is_time(row[column]) for column in time_columns)
        if has_time and not _is_comment(row) and not (grid.separator == BLANKS and _is_prose(row, headers)):
            table.rows.append(row)
            table.lines.append(line)
        else:
            others.append((row, line))
    _account_for(others, table, time_columns[0], reading)
    if not table.rows:
        raise InputError(
            f"{grid.origin}: there are no rows of data below the header. Add a row for each year."
        )
    _fit_rows_to_header(table, reading)
    return table


def note_titles(grid: Grid, header: int, reading: Reading) -> None:
    titles = [row_text(row) for row in grid.rows[:header]]
    if with_unit := [title for title in titles if split_unit(unit_words(title[:200]))[1]]:
        reading.note(
            "ignored-row",
            f"{grid.origin}: the title {quoted(with_unit[0])} seems to give a unit, but titles are not read. "
            "Put the unit in the header, or set [data] unit.",
        )
    elif titles:
        reading.note("read", f"{grid.origin}: skipped above the header: {listing(map(quoted, titles), 3)}.")


def row_text(row: Row) -> str:
    return " ".join(filter(None, row[:50]))


def _header_cells(
    grid: Grid, header: int, reading: Reading, meaning: Callable[[str], Meaning]
) -> tuple[list[str], int]:
    """The names of the columns, and the position of the first row below them."""
    headers = [" ".join(cell.split()) for cell in grid.rows[header]]
    headers[0] = headers[0].removeprefix("#").strip()
    start = header + 1
    below = grid.rows[start] if start < len(grid.rows) else ()
    has_second_row = bool(below) and not any(map(looks_numeric, below)) and not _is_comment(below)
    has_second_row = has_second_row and not any(map(looks_like_year, below))
    body = [row for row in grid.rows[start : start + 50] if any(map(looks_like_year, row))]
    if grid.separator == BLANKS:
        headers = _regrouped(headers[1:] if grid.rows[header][0] == "#" else headers, body)
        has_second_row = has_second_row and len(below) == len(headers)
    if has_second_row and any(below[1:]):
        headers, start = _with_second_row(headers, below), start + 1
        reading.note("read", f"{grid.origin}: row {grid.lines[header + 1]} is read as part of the header.")
    if _has_row_names(list(map(meaning, headers)), body):
        headers.insert(0, "")
    return headers, start


def _regrouped(words: list[str], body: list[Row]) -> list[str]:
    """Blank-separated headers such as `Fishing Year Reported Catch (t)`: each ends at a word that is known."""
    width = max(map(len, body), default=0)
    if len(words) <= width:
        return words
    groups: list[str] = []
    for at_known_words in (False, True):
        groups, is_open = [], False
        for word in re.findall(r"\([^)]*\)|\[[^]]*\]|\S+", " ".join(words)):
            if groups and (is_open or word[0] in "(["):
                groups[-1] += f" {word}"
            else:
                groups.append(word)
            is_known = meaning_of(word).role not in (UNKNOWN, OTHER) and word.casefold() != "allowable"
            is_open = at_known_words and not is_known and word[0] not in "(["
        if len(groups) == width:
            return groups
    return words


def _with_second_row(headers: list[str], below: Row) -> list[str]:
    """Add a row of units or of sub-headings. A heading spans the empty cells to its right."""
    joined, heading = [], ""
    for column, upper in enumerate(headers + [""] * (len(without_trailing_blanks(below)) - len(headers))):
        lower = below[column] if column < len(below) and not is_missing(below[column]) else ""
        heading = upper or heading
        next_is_spanned = not any(headers[column + 1 : column + 2]) and any(below[column + 1 : column + 2])
        names_a_part = not upper or next_is_spanned or headers.count(upper) > 1
        adds_meaning = split_unit(unit_words(lower))[1] or lower.strip("()[]") == "%" or names_a_part
        joined.append(
            f"{heading} ({lower})" if lower and adds_meaning and meaning_of(upper).role != "time" else upper
        )
    return joined


def _has_row_names(meanings: list[Meaning], body: list[Row]) -> bool:
    """R's write.table leaves the first column without a header."""
    time = next((at for at, meaning in enumerate(meanings) if meaning.role == "time"), None)
    return (
        time is not None
        and bool(body)
        and all(len(row) == len(meanings) + 1 and looks_like_year(row[time + 1]) for row in body)
        and not all(looks_like_year(row[time]) for row in body)
    )


def _confirm_time_columns(table: Table, start: int) -> list[int]:
    """A `season` of spring and autumn, or of 1 and 2 beside a year, is only a label."""
    named = table.having("time")
    if not named:
        raise InputError(f"{table.origin}: the header does not line up with the data. Save the table as CSV.")
    body = table.grid.rows[start:]
    dated = [at for at in named if any(at < len(row) and looks_like_year(row[at]) for row in body)]
    confirmed = [at for at in named if table.meanings[at].declared] or dated or named[:1]
    for column in set(named) - set(confirmed):
        table.meanings[column] = Meaning(OTHER)
    return confirmed


def _is_comment(row: Row) -> bool:
    return row[0].startswith("#") and not _SPREADSHEET_ERROR.match(row[0])


def _is_prose(row: Row, headers: list[str]) -> bool:
    """A footnote such as `2003 is provisional`, split on its blanks."""
    words = [cell for cell in row if cell.strip(".,").isalpha() and not is_missing(cell)]
    return len(words) == len(row) - 1 > 0 and (len(row) != len(headers) or len(row) > 2)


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
        is_footnote = line > last_line > 0 and (not is_near_miss or (time > 0 and len(row[0].split()) > 2))
        if _is_comment(row) or _is_summary(row) or (not cell and line > last_line and _adds_up(row, table)):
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


def _fit_rows_to_header(table: Table, reading: Reading) -> None:
    width, separator = len(table.headers), table.grid.separator
    widths = set(map(len, table.rows))
    if (
        not separator
    ):  # a sheet's cells cannot slip sideways, so what lies beside the table is a nameless column
        extra = min(max(widths), limits.COLUMNS) - width
        table.headers += [""] * extra
        table.meanings += [Meaning(UNKNOWN)] * extra
        width = len(table.headers)
        table.grid.check_size(0, width * len(table.rows))
    if widths == {width}:
        return
    named_width, short = len(without_trailing_blanks(table.headers)), []
    for position, (row, line) in enumerate(zip(table.rows, table.lines, strict=True)):
        too_long = len(row) > width and (any(row[width:]) or len(widths) > 1)
        if separator and (too_long or (separator == BLANKS and len(row) < width)):
            remedy = (
                "Write NA for a missing value, and put quotes round anything with a blank in it."
                if separator == BLANKS
                else f"Put quotes round any number or text with {quoted(separator)} in it, and name every column."
            )
            raise InputError(f"{table.origin}, row {line}: {len(row)} cells under {width} headers. {remedy}")
        if separator and len(row) < named_width:
            short.append(str(line))
        table.rows[position] = (*row[:width], *[""] * (width - len(row)))
    if short:
        reading.note(
            "assumed",
            f"{table.origin}: row {listing(short, 5)} has fewer cells than the header. "
            "The last columns are taken to be the missing ones.",
        )
