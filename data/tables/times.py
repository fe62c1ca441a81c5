"""The time of each row of a table."""

import math

from ..cells.numbers import is_missing
from ..cells.times import REMARK, SERIAL, UNORDERED, decimal_year, month_number, parse_times
from ..messages import Guess, InputError
from ..text import quoted, quoted_listing, year_ranges
from .roles.headers import is_date_header, is_year_header
from .table import Table


def read_times(table: Table, column: int, *, optional: bool = False) -> list[float]:
    """NaN stands for a faulty time, which fails its stock, and for an empty cell if that is allowed."""
    cells, are_dates = table.cells(column), is_date_header(table.meanings[column])
    parsed = parse_times(cells, table.reading.options.date_order, are_dates=are_dates)
    written = [cell for cell in dict.fromkeys(cells) if not isinstance(parsed[cell], str)]
    if remarked := quoted_listing(filter(REMARK.search, written)):
        table.note("assumed", f"remarks are dropped from {remarked}. Check that these rows are complete.")
    if serial := next(filter(SERIAL.fullmatch, written), None):
        table.note("assumed", f"{quoted(serial)} is read as a spreadsheet's date, the time {parsed[serial]}.")
    times = []
    for row, cell in enumerate(cells):
        time = parsed[cell]
        if isinstance(time, str) and not (optional and is_missing(cell)):
            guesses = [Guess("date_order", None, '"day-first" or "month-first"')] if UNORDERED in time else []
            table.fail(row, column, time, *guesses)
        times.append(math.nan if isinstance(time, str) else time)
    return times


def refined(times: list[float], finer: list[float]) -> list[float]:
    return [time if math.isnan(fine) else fine for time, fine in zip(times, finer, strict=True)]


def read_row_times(table: Table) -> tuple[list[float], list[float], set[int]]:
    """Each row's time for catch and the like, its time for surveys, and the columns that gave them.

    The two differ where a date stands beside the year.
    """
    main, *others = sorted(table.having("time"), key=lambda at: not is_year_header(table.meanings[at]))
    times = survey_times = read_times(table, main)
    for column in others:
        is_date, finer = not is_year_header(table.meanings[column]), read_times(table, column, optional=True)
        gaps = [abs(time // 1 - fine // 1) for time, fine in zip(times, finer, strict=True)]
        # A fishing year spans two calendar years.
        if (row := next((row for row, gap in enumerate(gaps) if gap > is_date), None)) is not None:
            raise InputError(
                f"{table.place(row, column)}: {quoted(table.rows[row][column])} disagrees with "
                f"{table.shown(main)}. Give tables that lie side by side a file each, or say which series "
                f"these times belong to, as in {table.entry(column, 'time:<series>')}."
            )
        if is_date:
            survey_times = refined(times, finer)
            message = f"{table.shown(column)} times every index and biomass in its row."
            if moved := year_ranges(time for time, gap in zip(times, gaps, strict=True) if gap > 0):
                message += (
                    f" In {moved} it lies in another calendar year, and the catch keeps its own. To time a "
                    "survey within a fishing year, give a decimal year."
                )
            table.note("assumed" if moved else "read", message)
    season = table.first("month", "quarter")
    if season is None or others or any(time % 1 > 0 for time in times):
        return times, survey_times, {main, *others}
    day = table.first("day") if table.meanings[season].role == "month" else None
    times = [_within_year(table, row, time, season, day) for row, time in enumerate(times)]
    return times, times, {main, season, *([] if day is None else [day])}


def _within_year(table: Table, row: int, year: float, column: int, day: int | None) -> float:
    cell, role = table.rows[row][column], table.meanings[column].role
    if is_missing(cell) or math.isnan(year):
        return year
    number, parts = (month_number(cell), 12) if role == "month" else (month_number(cell.lstrip("Qq")), 4)
    if number is None or number > parts:
        remedy = f"Correct it, or set {table.entry(column, 'ignore')}."
        table.fail(row, column, f"{quoted(cell)} is not a {role}. {remedy}")
        return year
    if day is None or is_missing(written := table.rows[row][day]):
        return round(year + (number - 0.5) / parts, 4)
    try:
        return decimal_year(int(year), number, int(written[:9]))
    except ValueError:
        table.fail(row, day, f"{quoted(written)} is not a day of that month. Correct it.")
        return year
