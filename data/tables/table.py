"""A header with its rows of data."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from ..cells.grid import Grid, Row, padded, without_trailing_blanks
from ..messages import Guess, InputError
from ..text import columns_entry, listing, quoted, quoted_listing
from ..units import split_unit, unit_words
from .reading import NO_STOCK, Reading
from .roles.headers import Meaning

_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


@dataclass
class Table:
    """Every row is as wide as the header. `column_lines` is set if the file has the years across."""

    grid: Grid
    reading: Reading
    headers: list[str]
    meanings: list[Meaning]
    rows: list[Row] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    column_lines: list[int] | None = None
    decimal_marks: dict[int, str | None] = field(default_factory=dict)  # that each column shows

    @property
    def origin(self) -> str:
        return self.grid.origin

    def having(self, *roles: str) -> list[int]:
        return [column for column, meaning in enumerate(self.meanings) if meaning.role in roles]

    def undeclared(self, *roles: str) -> list[int]:
        return [column for column in self.having(*roles) if not self.meanings[column].declared]

    def first(self, *roles: str) -> int | None:
        """The first column with one of the roles, in order of preference. A declared one comes first."""
        columns = [column for role in roles for column in self.having(role)]
        return min(columns, key=lambda at: not self.meanings[at].declared, default=None)

    def cells(self, column: int | None) -> list[str]:
        return [""] * len(self.rows) if column is None else [row[column] for row in self.rows]

    def lines_of(self, column: int) -> list[int]:
        return [self.column_lines[column]] * len(self.rows) if self.column_lines else self.lines

    @cached_property
    def stocks(self) -> list[str]:
        column = self.first("stock", "species")
        stocks = list(map(str, self.cells(column)))
        if column is not None and any(stocks) and NO_STOCK in stocks:
            raise InputError(f"{self.place(stocks.index(NO_STOCK), column)}: it is empty. Name its stock.")
        return stocks

    def take_rows(self, start: int, is_data: Callable[[Row], object]) -> "Table":
        """For a layout whose rows need no year. The rows that are not data are announced."""
        width, skipped = len(without_trailing_blanks(self.headers)), []
        self.grid.check_size(0, len(self.headers) * (len(self.grid.rows) - start))
        for row, line in self.grid.numbered(start):
            if is_comment(row) or not is_data(row):
                skipped.append((row, line))
            elif any(row[len(self.headers) :]) or (self.grid.separator and len(row) < width):
                raise self.misfit(row, line)
            else:
                self.rows.append(padded(row, len(self.headers)))
                self.lines.append(line)
        self.note_skipped(skipped)
        return self

    def note_skipped(self, skipped: list[tuple[Row, int]]) -> None:
        if not self.rows:
            raise self.error("there are no rows of data below the header. Add them.")
        if skipped:
            rows = (f"row {line} ({row_text(row)})" for row, line in skipped)
            self.note("ignored-row", f"not read as data: {listing(rows, 5)}.")

    def note_titles(self, header: int) -> None:
        titles = self.grid.rows[:header]
        if with_unit := [row for row in titles if split_unit(unit_words(" ".join(row[:50])[:200]))[1]]:
            message = f"the title {row_text(with_unit[0], 60)} seems to give a unit, but titles are not read."
            self.note("ignored-row", f"{message} Put the unit in the header, or set [data] unit.")
        elif titles:
            self.note("read", f"skipped above the header: {listing((row_text(x, 60) for x in titles), 3)}.")

    def note(self, code: str, message: str, stock: str = NO_STOCK) -> None:
        self.reading.note(code, f"{self.origin}: {message}", stock)

    def error(self, message: str, *guesses: Guess) -> InputError:
        return InputError(f"{self.origin}: {message}", *guesses)

    def fail(self, row: int, column: int, message: str, *guesses: Guess) -> None:
        """A faulty cell fails its own stock."""
        self.reading.fail(self.stocks[row], f"{self.place(row, column)}: {message}", *guesses)

    def misfit(self, row: Row, line: int) -> InputError:
        return InputError(
            f"{self.origin}, row {line}: {len(row)} cells under {len(self.headers)} headers. Give each row a "
            "cell for each header, with NA where there is no value. Put quotes round a cell that holds the "
            "separator."
        )

    def place(self, row: int, column: int) -> str:
        if self.column_lines:
            return f"{self.origin}, row {self.column_lines[column]}, under {self.rows[row][0]}"
        return f"{self.origin}, row {self.lines[row]}, column {self.shown(column)}"

    def shown(self, *columns: int) -> str:
        return quoted_listing(self.headers[at] for at in columns)

    def entry(self, column: int, role: str) -> str:
        """The key that gives a column this role."""
        return columns_entry({self.headers[column]: role})


def row_text(row: Row, most: int = 40) -> str:
    return quoted(" ".join(filter(None, row[:50])), most)


def is_comment(row: Row) -> bool:
    return row[0].startswith("#") and not _SPREADSHEET_ERROR.match(row[0])
