"""The row or rows that name the columns."""

import re
from collections.abc import Callable

from .. import limits
from ..cells.grid import BLANKS, HEADER_SEARCH_ROWS, Grid, Row, without_trailing_blanks
from ..cells.numbers import is_missing, looks_numeric
from ..cells.times import looks_like_date, looks_like_time, looks_like_year
from ..series import KINDS
from ..units import split_unit, unit_words
from ..words import words_of
from .roles.headers import ERROR_ROLES, OTHER, UNKNOWN, Meaning, meaning_of
from .table import is_comment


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
            is_dated = any(looks_like_time(cell) or looks_like_date(cell) for cell in in_place)
            if is_dated or any(map(looks_like_year, nearby)):
                return header
    return header if header == len(grid.rows) - 1 and len(grid.rows) == 1 else None


def header_cells(grid: Grid, header: int, meaning: Callable[[str], Meaning]) -> tuple[list[str], int, int]:
    """The names of the columns, the position of their first row, and that of the first row below them."""
    headers = [" ".join(cell.split()) for cell in grid.rows[header]]
    headers[0] = headers[0].removeprefix("#").strip()
    top, start = header, header + 1
    below = grid.rows[start] if start < len(grid.rows) else ()
    has_second_row = bool(below) and not any(map(looks_numeric, below)) and not is_comment(below)
    has_second_row = has_second_row and not any(map(looks_like_year, below))
    body = [row for row in grid.rows[start : start + 50] if any(map(looks_like_year, row))]
    if grid.separator == BLANKS:
        headers = _regrouped(headers[1:] if grid.rows[header][0] == "#" else headers, body)
        has_second_row = has_second_row and len(below) == len(headers)
    if has_second_row and any(below[1:]):
        headers, start = _with_second_row(headers, below), start + 1
    if header and grid.separator != BLANKS and grid.lines[header - 1] == grid.lines[header] - 1:
        headed = _with_row_above(headers, grid.rows[header - 1])
        headers, top = headed, header - (headed != headers)
    if has_row_names(list(map(meaning, headers)), body):
        headers.insert(0, "")
    return headers, top, start


def _regrouped(words: list[str], body: list[Row]) -> list[str]:
    """Blank-separated headers such as `Fishing Year Reported Catch (t)`: each ends at a known word."""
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
        is_unit = split_unit(unit_words(lower))[1] or lower.strip("()[]") == "%"
        both = f"{heading} ({lower})"
        adds_meaning = is_unit or names_a_part or meaning_of(both).role in ("tac", *ERROR_ROLES)
        role = meaning_of(upper).role
        joined.append(both if lower and role != "time" and (adds_meaning or role == UNKNOWN) else upper)
    return joined


def _with_row_above(headers: list[str], above: Row) -> list[str]:
    """Add headings such as `Catch` over `Trawl` and `Line`. A title is longer, or starts further left."""
    time = next((at for at, cell in enumerate(headers) if meaning_of(cell).role == "time"), 0)
    corner = " ".join([*above[: time + 1], "year"])
    if is_comment(above) or meaning_of(corner).role != "time" or any(len(c.split()) > 4 for c in above):
        return headers
    joined, heading = list(headers), ""
    for column in range(time + 1, len(headers)):
        upper = above[column] if column < len(above) else ""
        heading, own = upper or heading, meaning_of(headers[column]).role
        names_it = own == UNKNOWN and meaning_of(heading).role in KINDS and (upper or headers[column])
        rest, unit = split_unit(unit_words(upper))
        is_quota = meaning_of(heading).role == "tac" and "catch" not in words_of(heading)
        if names_it or (unit and not rest) or (is_quota and own == "catch" and upper):
            joined[column] = f"{heading} {headers[column]}".strip()
    return joined


def has_row_names(meanings: list[Meaning], body: list[Row]) -> bool:
    """R's write.table leaves the first column without a header."""
    time = next((at for at, meaning in enumerate(meanings) if meaning.role == "time"), None)
    return (
        time is not None
        and bool(body)
        and all(len(row) == len(meanings) + 1 and looks_like_year(row[time + 1]) for row in body)
        and not all(looks_like_year(row[time]) for row in body)
    )
