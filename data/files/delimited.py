"""A text file to a grid."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import islice

from .. import limits
from ..cells.grid import BLANKS, HEADER_SEARCH_ROWS, Grid, Row
from ..cells.numbers import looks_numeric
from ..cells.times import looks_like_year
from ..messages import InputError
from ..tables.roles.headers import meaning_of

# The comma comes late because it also turns up inside numbers and headers.
_SEPARATORS = ("\t", ";", ",", "|", BLANKS)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")
_BLANK_SEPARATED = re.compile(r'"([^"]*)"|([^ \t\n]+)')
_DECORATION = re.compile(r"\s*(```.*|sep=.|[-=_+|: ]*[-=_]{3}[-=_+|: ]*)\s*")


def text_grid(
    content: bytes, encoding: str, origin: str, title: str, holds_table: Callable[[Grid], object]
) -> Grid:
    """Split on the first separator under which the top of the file shows a table."""

    def rows(separator: str) -> Iterator[tuple[int, Row]]:
        lines = _lines(content, encoding, origin)
        return _split_on_blanks(lines) if separator == BLANKS else _split(lines, separator, origin)

    def top(separator: str) -> Grid:
        return Grid(origin, title, separator).fill(islice(rows(separator), HEADER_SEARCH_ROWS))

    Grid(origin, title).check_size(max(content.count(b"\n"), content.count(b"\r")), 0)
    separator = next((one for one in _SEPARATORS if holds_table(top(one))), None)
    if separator is None:
        return top(max(_SEPARATORS[:-1], key=lambda one: content.count(one.encode(), 0, 10_000)))
    grid = Grid(origin, title, separator)
    if separator != BLANKS:
        grid.check_size(0, content.count(separator.encode()))
    limits.check_limit(origin, _count_numbers(content, separator), limits.NUMBERS, "numbers")
    return grid.fill(_counting_stocks(rows(separator), top(separator)))


def _counting_stocks(rows: Iterator[tuple[int, Row]], top: Grid) -> Iterator[tuple[int, Row]]:
    """Stop early at far too many stocks. Titles and footnotes count here, so the exact check comes later."""
    roles = ((at, meaning_of(cell).role) for row in top.rows[:10] for at, cell in enumerate(row[:200]))
    column = next((at for at, role in roles if role == "stock"), None)
    names: set[str] = set()
    for line, row in rows:
        if column is not None and column < len(row) and row[column] not in names:
            names.add(row[column])
            limits.check_limit(top.origin, len(names) - HEADER_SEARCH_ROWS, limits.STOCKS, "stocks")
        yield line, row


def _count_numbers(content: bytes, separator: str) -> int:
    """The cells that start with a digit. Counting bytes refuses a huge file before it fills the memory."""
    edges = b"\r\n" + (b" \t" if separator == BLANKS else separator.encode())
    simple = bytes.maketrans(b",123456789" + edges, b"x" + b"0" * 9 + b"," * len(edges))
    return content.translate(simple, b'"\0' if separator == BLANKS else b'"\0 ').count(b",0")


def _lines(content: bytes, encoding: str, origin: str) -> Iterator[str]:
    text = io.TextIOWrapper(io.BytesIO(content), encoding=encoding)
    while line := text.readline(limits.LINE_CHARACTERS + 1):
        limits.check_limit(origin, len(line), limits.LINE_CHARACTERS, "characters in a line")
        yield "\n" if _DECORATION.fullmatch(line[:500]) else _INVISIBLE.sub("", line)


def _split_on_blanks(lines: Iterator[str]) -> Iterator[tuple[int, Row]]:
    for number, line in enumerate(lines, 1):
        yield number, tuple(inside.strip() or bare for inside, bare in _BLANK_SEPARATED.findall(line))


def _split(lines: Iterator[str], separator: str, origin: str) -> Iterator[tuple[int, Row]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    # Years and names repeat on every row, so one copy of each saves much memory.
    trimmed = lru_cache(maxsize=1 << 14)(str.strip)
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start and _swallows_rows(cells, separator):
                raise csv.Error
            yield start, tuple(map(trimmed, cells))
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{origin}, row {start}: a cell runs on and on, as after a quotation mark that is never closed. "
            "Close or remove the mark."
        ) from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    inner_rows = (line.split(separator) for cell in cells for line in cell.split("\n")[1:])
    return any(sum(map(looks_numeric, row)) > 1 and any(map(looks_like_year, row)) for row in inner_rows)
