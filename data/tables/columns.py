"""Whole columns of a table as numbers or times."""

import math
from collections.abc import Collection

from ..cells.grid import Number
from ..cells.numbers import (
    EITHER_WAY,
    FOOTNOTE_MARKS,
    is_missing,
    looks_numeric,
    parse_number,
    plain,
    shown_decimal,
)
from ..cells.times import UNORDERED, decimal_year, has_remark, is_serial, month_number, parse_times
from ..messages import Guess, InputError, column_guess
from ..series import KINDS
from ..text import columns_entry, listing, number_text, quoted, quoted_listing, toml_key, year_ranges
from .reading import Reading
from .roles.guesses import is_other_removal, role_beside_known, unread_series
from .roles.headers import ERROR_ROLES, OTHER, is_date_header, is_year_header
from .table import Table

_DECIMAL_REMEDY = 'Set [data] decimal = "." or ",".'


def read_numbers(table: Table, columns: Collection[int], reading: Reading) -> dict[int, list[float]]:
    """The numbers of each column, with NaN where one is missing. Declared missing numbers are still there."""
    reading.count_values(table.origin, len(columns) * len(table.rows))
    texts = {column: _distinct_texts(table, column, reading) for column in columns}
    shown = {column: {shown_decimal(text) for text in texts[column].values()} - {None} for column in columns}
    shown_anywhere = set().union(*shown.values())
    numbers = {}
    for column in columns:
        decimal = reading.options.decimal or _decimal_mark(
            table, column, texts[column], shown[column] or shown_anywhere, reading
        )
        numbers[column] = _parse_column(table, column, texts[column], decimal, reading)
    return numbers


def _distinct_texts(table: Table, column: int, reading: Reading) -> dict[str, str]:
    """Each written cell that is not a mark for a missing value, and its plain form."""
    declared = {mark.strip().casefold() for mark in reading.options.missing if isinstance(mark, str)} - {"0"}
    cells = dict.fromkeys(cell for cell in table.cells(column) if not isinstance(cell, Number))
    texts = {cell: plain(cell) for cell in cells if not is_missing(cell) and cell.casefold() not in declared}
    if table.meanings[column].role in ERROR_ROLES:
        return {cell: text.removesuffix("%").rstrip() for cell, text in texts.items()}
    return texts


def _decimal_mark(
    table: Table, column: int, texts: dict[str, str], shown: set[str | None], reading: Reading
) -> str:
    doubtful = [cell for cell, text in texts.items() if EITHER_WAY.fullmatch(text)]
    if len(shown) == 1:
        decimal = "." if "." in shown else ","
        is_usual = table.grid.separator + decimal in (",.", ";,") or len(doubtful) < len(texts)
        if grouped := [cell for cell in doubtful if decimal not in cell or not is_usual]:
            reading.note(
                "assumed",
                f"{table.origin}, {quoted(table.headers[column])}: {quoted(grouped[0])} is read as "
                f"{_as_read(texts[grouped[0]], decimal)}, since other numbers have "
                f'"{decimal}" as their decimal mark. If that is wrong, correct it or set [data] decimal.',
            )
        return decimal
    examples = {shown_decimal(text): cell for cell, text in reversed(texts.items())}
    if "." in examples and "," in examples:
        raise InputError(
            f"{table.place(table.cells(column).index(examples[',']), column)}: {quoted(examples[','])} has a "
            f"decimal comma, but {quoted(examples['.'])} has a decimal point. Use one mark throughout."
        )
    if not doubtful:
        return "."
    if not any("," in cell for cell in doubtful):
        # An index has no scale to get wrong, so long as all its values are written alike.
        scale_free = table.meanings[column].role in ("index", *ERROR_ROLES) and len(doubtful) == len(texts)
        if table.grid.separator == "," or (scale_free and table.grid.separator != ";"):
            if not scale_free and (padded := [cell for cell in doubtful if cell.endswith("0")]):
                reading.note(
                    "assumed",
                    f"{table.origin}, {quoted(table.headers[column])}: the point in {quoted(padded[0])} is "
                    'read as a decimal point. If it separates thousands, set [data] decimal = ",".',
                )
            return "."
    text = texts[doubtful[0]]
    likely = "," if table.grid.separator == ";" else "."
    readings = " or ".join(_as_read(text, mark) for mark in ".,")
    raise InputError(
        f"{table.place(table.cells(column).index(doubtful[0]), column)}: {quoted(doubtful[0])} is ambiguous: "
        f"it could be {readings}. {_DECIMAL_REMEDY}",
        [Guess("decimal", likely, f"{quoted(doubtful[0])} is then {_as_read(text, likely)}")],
    )


def _as_read(text: str, decimal: str) -> str:
    return number_text(parse_number(text, decimal) or 0)


def _parse_column(
    table: Table, column: int, texts: dict[str, str], decimal: str, reading: Reading
) -> list[float]:
    parsed = {cell: parse_number(text, decimal) for cell, text in texts.items()}
    in_percent = table.meanings[column].percent
    values = []
    for row, cell in enumerate(table.cells(column)):
        value = parse_number(cell, ".") if isinstance(cell, Number) else parsed.get(cell, math.nan)
        if value is None:
            is_mark = not any(map(str.isdigit, cell)) and not cell.startswith(("=", "#"))
            guesses = [Guess("missing", [str(cell)], "these cells have no value")] if is_mark else []
            problem = _not_a_number(cell, reading)
            reading.fail(table.stocks[row], f"{table.place(row, column)}: {problem}", guesses)
            value = math.nan
        values.append(value / 100 if in_percent or cell.endswith("%") else value)
    if marked := [cell for cell in texts if cell[-1] in FOOTNOTE_MARKS]:
        reading.note("assumed", f"{table.origin}: footnote marks are dropped from {quoted_listing(marked)}.")
    return values


def _not_a_number(cell: str, reading: Reading) -> str:
    if cell.startswith("="):
        return f"the formula {quoted(cell)} has no saved value. Save the file from a spreadsheet."
    if reading.options.decimal and shown_decimal(plain(cell)):
        setting = f'[data] decimal = "{reading.options.decimal}"'
        return f"{quoted(cell)} is not a number under {setting}. Correct either."
    return (
        f"{quoted(cell)} is not a number. Correct it, or if it marks a missing value, "
        f"set [data] missing = [{quoted(cell)}]."
    )


def read_times(table: Table, column: int, reading: Reading, *, optional: bool = False) -> list[float]:
    """NaN stands for a faulty time, which fails its stock, and for an empty cell if that is allowed."""
    cells = table.cells(column)
    are_dates = is_date_header(table.meanings[column])
    parsed = parse_times(cells, reading.options.date_order, are_dates=are_dates)
    written = [cell for cell in dict.fromkeys(cells) if not isinstance(parsed[cell], str)]
    if remarked := list(filter(has_remark, written)):
        message = f"{table.origin}: remarks are dropped from {quoted_listing(remarked)}."
        reading.note("assumed", f"{message} Check that these rows are complete.")
    if counted := list(filter(is_serial, written)):
        message = f"{quoted(counted[0])} is read as a spreadsheet's date, the time {parsed[counted[0]]}"
        reading.note("assumed", f"{table.origin}, {quoted(table.headers[column])}: {message}.")
    times = []
    for row, cell in enumerate(cells):
        time = parsed[cell]
        if isinstance(time, str) and not (optional and is_missing(cell)):
            guesses = [Guess("date_order", "day-first", 'or "month-first"')] if UNORDERED in time else []
            reading.fail(table.stocks[row], f"{table.place(row, column)}: {time}", guesses)
        times.append(math.nan if isinstance(time, str) else time)
    return times


def read_row_times(table: Table, reading: Reading) -> tuple[list[float], list[float], set[int]]:
    """Each row's time for catch and the like, its time for surveys, and the columns that gave them.

    The two differ where a date stands beside the year.
    """
    main, *others = sorted(table.having("time"), key=lambda at: not is_year_header(table.meanings[at]))
    times = survey_times = read_times(table, main, reading)
    for column in others:
        is_date = not is_year_header(table.meanings[column])
        finer = read_times(table, column, reading, optional=True)
        for row, (time, other) in enumerate(zip(times, finer, strict=True)):
            if abs(time // 1 - other // 1) > is_date:  # a fishing year spans two calendar years
                raise InputError(
                    f"{table.place(row, column)}: {quoted(table.rows[row][column])} disagrees with "
                    f"{quoted(table.rows[row][main])} under {quoted(table.headers[main])}. Give tables that "
                    "lie side by side a file each, or say which series these times belong to, as in "
                    f"{columns_entry({table.headers[column]: 'time:<series>'})}.",
                    _times_of_neighbours(table, column),
                )
        if is_date:
            survey_times = [
                time if math.isnan(fine) else fine for time, fine in zip(times, finer, strict=True)
            ]
            _note_dates(table, column, times, survey_times, reading)
    season = table.first("month", "quarter")
    if season is None or others or any(time % 1 > 0 for time in times):
        return times, survey_times, {main, *others}
    day = table.first("day") if table.meanings[season].role == "month" else None
    times = [_within_year(table, row, time, season, day, reading) for row, time in enumerate(times)]
    return times, times, {main, season, *([] if day is None else [day])}


def _times_of_neighbours(table: Table, column: int) -> list[Guess]:
    """In tables that lie side by side, a column of years times the series to its right."""
    end = min((at for at in table.having("time") if at > column), default=len(table.headers))
    series = [table.headers[at] for at in table.having(*KINDS) if column < at < end]
    if len(series) != 1 or table.headers.count(table.headers[column]) > 1:
        return []
    return [column_guess(table.headers[column], f"time:{series[0]}", "it stands beside that series")]


def _note_dates(table: Table, column: int, years: list[float], dates: list[float], reading: Reading) -> None:
    message = f"{table.origin}: {quoted(table.headers[column])} times every index and biomass in its row."
    if moved := [year for year, date in zip(years, dates, strict=True) if abs(year // 1 - date // 1) > 0]:
        reading.note(
            "assumed",
            f"{message} In {year_ranges(moved)} it lies in another calendar year, and the catch keeps its "
            "own. To time a survey within a fishing year, give a decimal year.",
        )
    else:
        reading.note("read", message)


def _within_year(
    table: Table, row: int, year: float, column: int, day: int | None, reading: Reading
) -> float:
    cell, role = table.rows[row][column], table.meanings[column].role
    if is_missing(cell) or math.isnan(year):
        return year
    number, parts = (month_number(cell), 12) if role == "month" else (month_number(cell.lstrip("Qq")), 4)
    if number is None or number > parts:
        reading.fail(
            table.stocks[row],
            f"{table.place(row, column)}: {quoted(cell)} is not a {role}. Correct it, or set [data] columns "
            f'= {{ {toml_key(table.headers[column])} = "ignore" }}.',
        )
        return year
    if day is None or is_missing(written := table.rows[row][day]):
        return round(year + (number - 0.5) / parts, 4)
    try:
        return decimal_year(int(year), number, int(written[:9]))
    except ValueError:
        problem = f"{quoted(written)} is not a day of that month. Correct it."
        reading.fail(table.stocks[row], f"{table.place(row, day)}: {problem}")
        return year


def note_ignored(
    table: Table, used: Collection[int | None], reading: Reading, *, warn: bool = True
) -> list[int]:
    """Announce and return the filled columns that are not used. Warn of any that may be series."""
    unused = [at for at in range(len(table.headers)) if at not in used and any(row[at] for row in table.rows)]
    names = {
        at: quoted(table.headers[at]) if table.headers[at] else f"number {at + 1} (no header)"
        for at in unused
    }
    if idle := [at for at in unused if table.meanings[at].is_users and table.meanings[at].role != OTHER]:
        raise InputError(
            f"{table.origin}: [data] columns gives {names[idle[0]]} a role that this table has no use for, "
            "or that another column has already. Correct or remove the entry."
        )
    noun = "rows" if table.column_lines else "columns"
    if asked := [names[at] for at in unused if table.meanings[at].declared]:
        reading.note("read", f"{table.origin}: {noun} ignored as [data] columns asks: {', '.join(asked)}.")
    if unasked := [at for at in unused if not table.meanings[at].declared]:
        ignored = listing((names[at] for at in unasked), 200)
        reading.note(
            "ignored-column", f"{table.origin}: ignored {noun}: {ignored}.{_how_to_use(table, unasked)}"
        )
    if warn and (unread := unread_series(table, unused)):
        guesses = [role_beside_known(table, at) for at in unread if table.headers[at]]
        reading.weak_guesses += guesses
        remedy = "To use one, give it a header and a role."
        if usable := [guess for guess in guesses if guess.value != "ignore"]:
            also = " and add_catches = true" if is_other_removal(usable[0].column) else ""
            entry = columns_entry({usable[0].column: usable[0].value})
            remedy = f"To use one, say what it holds, as in {entry}{also}."
        elif guesses:
            remedy = "A logarithm must be turned back before it can be fitted."
        reading.note(
            "doubtful-column",
            f"{table.origin}: these {noun} may hold catch or abundance, but are left out: "
            f"{listing(names[at] for at in unread)}. {remedy} To confirm that one is "
            'not needed, write "ignore".',
        )
    return unused


def holds_numbers(table: Table, column: int) -> bool:
    return any(looks_numeric(row[column]) for row in table.rows)


def _how_to_use(table: Table, ignored: list[int]) -> str:
    usable = [table.headers[at] for at in ignored if table.headers[at] and holds_numbers(table, at)]
    if removals := list(filter(is_other_removal, usable)):
        return f" To count one as catch, set {columns_entry({removals[0]: 'catch'})} and add_catches = true."
    return " To use one, give it a role in [data] columns." if usable else ""
