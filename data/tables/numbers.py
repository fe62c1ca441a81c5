"""A column as numbers, and the one rule for its decimal mark."""

import math
from itertools import islice

from ..cells.grid import Number
from ..cells.numbers import EITHER_WAY, FOOTNOTE_MARKS, is_missing, parse_number, plain, shown_decimal
from ..messages import Guess, InputError
from ..series import KINDS
from ..text import number_text, quoted, quoted_listing
from .roles.headers import ERROR_ROLES
from .table import Table

ROWS_JUDGED = 1000


def decimal_mark(table: Table, column: int) -> str | None:
    """That of `[data] decimal`; or that which the column shows; or that on which the other series agree."""
    if known := table.reading.options.decimal or _shown_mark(table, column):
        return known
    marks = {_shown_mark(table, at) for at in table.having(*KINDS, *ERROR_ROLES, "value")} - {None}
    return marks.pop() if len(marks) == 1 else None


def _shown_mark(table: Table, column: int) -> str | None:
    if column not in table.decimal_marks:
        texts = (plain(cell) for cell in dict.fromkeys(table.cells(column)) if not isinstance(cell, Number))
        table.decimal_marks[column] = next(filter(None, map(shown_decimal, texts)), None)
    return table.decimal_marks[column]


def _value(cell: str, decimal: str) -> float | None:
    return parse_number(plain(cell), "." if isinstance(cell, Number) else decimal)


def number_in(cell: str, table: Table, column: int) -> float | None:
    return _value(cell, decimal_mark(table, column) or ".")


def values_of(table: Table, column: int) -> dict[int, float]:
    """A column's first numbers by row, for judging it. Nothing is refused here."""
    filled = ((at, row[column]) for at, row in enumerate(table.rows) if not is_missing(row[column]))
    decimal = decimal_mark(table, column) or "."
    values = {at: _value(cell, decimal) for at, cell in islice(filled, ROWS_JUDGED)}
    return {at: x for at, x in values.items() if x is not None and x not in table.reading.missing_numbers}


def read_numbers(table: Table, column: int) -> list[float]:
    """NaN stands for a missing cell. Numbers that are declared to be missing are still there."""
    table.reading.count_values(table.origin, len(table.rows))
    cells, meaning = table.cells(column), table.meanings[column]
    declared = table.reading.options.missing
    marks = {mark.strip().casefold() for mark in declared if isinstance(mark, str)} - {"0"}
    typed = dict.fromkeys(cell for cell in cells if not isinstance(cell, Number))
    texts = [cell for cell in typed if not is_missing(cell) and cell.casefold() not in marks]
    decimal = _settled_mark(table, column, texts)
    parsed = {x: None if "%" in x and meaning.role not in ERROR_ROLES else _value(x, decimal) for x in texts}
    values = []
    for row, cell in enumerate(cells):
        value = _value(cell, decimal) if isinstance(cell, Number) else parsed.get(cell, math.nan)
        if value is None:
            _fail(table, row, column, decimal)
            value = math.nan
        values.append(value / 100 if meaning.percent or "%" in cell else value)
    if marked := [cell for cell in texts if cell[-1] in FOOTNOTE_MARKS]:
        table.note("assumed", f"footnote marks are dropped from {quoted_listing(marked)}.")
    return values


def _settled_mark(table: Table, column: int, texts: list[str]) -> str:
    """A number such as 1.200 is read aloud, or refused if nothing shows its mark."""
    doubtful, separator = [x for x in texts if EITHER_WAY.fullmatch(plain(x))], table.grid.separator
    decimal, are_all_alike = decimal_mark(table, column), len(doubtful) == len(texts)
    if not doubtful or table.reading.options.decimal:
        return decimal or "."
    if decimal:
        is_usual = separator + decimal in (",.", ";,") or not are_all_alike
        surprising = [cell for cell in doubtful if decimal not in cell or not is_usual]
    else:
        # An index has no scale to get wrong, so long as all its values are written alike.
        is_scale_free = are_all_alike and table.meanings[column].role in ("index", *ERROR_ROLES)
        if "," in "".join(doubtful) or not (separator == "," or (is_scale_free and separator != ";")):
            readings = [f"{number_text(_value(doubtful[0], mark) or 0)} with {quoted(mark)}" for mark in ".,"]
            raise InputError(
                f"{table.place(table.cells(column).index(doubtful[0]), column)}: {quoted(doubtful[0])} is "
                f"ambiguous. It is {' and '.join(readings)} as the decimal mark. Set [data] decimal.",
                Guess("decimal", None, '"." or ","'),
            )
        decimal, surprising = ".", [cell for cell in doubtful if cell.endswith("0") and not is_scale_free]
    for cell in surprising[:1]:
        how = f"{quoted(cell)} is read as {number_text(_value(cell, decimal) or 0)}"
        table.note("assumed", f"in {table.shown(column)}, {how}. If that is wrong, set [data] decimal.")
    return decimal


def _fail(table: Table, row: int, column: int, decimal: str) -> None:
    cell = table.rows[row][column]
    problem = f"{quoted(cell)} is not a number"
    if cell.startswith("="):
        table.fail(row, column, "the formula has no saved value. Save the file from a spreadsheet.")
    elif shown_decimal(plain(cell)) not in (None, decimal):
        source = "[data] decimal" if table.reading.options.decimal else "other numbers"
        table.fail(row, column, f'{problem} under the decimal mark "{decimal}" of {source}. Use one mark.')
    else:
        remedy = f"Correct it, or if it marks a missing value, set [data] missing = [{quoted(cell)}]."
        is_word = not any(map(str.isdigit, cell)) and not cell.startswith("#")
        guesses = [Guess("missing", [str(cell)], "these cells have no number")] if is_word else []
        table.fail(row, column, f"{problem}. {remedy}", *guesses)
