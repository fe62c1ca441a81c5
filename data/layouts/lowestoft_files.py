"""The two kinds of Lowestoft file, as SAM and FLCore read them: a matrix by year and age, and surveys."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from ..cells.grid import Grid
from ..messages import InputError
from ..tables.reading import Reading
from ..units import tidy
from .free_text import Line, lines_of

_MATRIX, _ROW, _NUMBER, _COLUMN = 1, 2, 3, 5
_YEARS, _AGES = (1800, 2200), (-1, 300)
_FILE_NAME = re.compile(r".*\w\.[a-zA-Z]\w*")


class Survey(NamedTuple):
    """`numbers` are for each unit of effort, by year and age. The age -1 stands for a biomass."""

    title: str
    origin: str
    timing: float
    numbers: pd.DataFrame


def _span(line: Line, lowest: int, highest: int) -> range:
    """Empty if the line is not a first and a last."""
    first, last = line.numbers if len(line.numbers) == 2 else (math.nan, math.nan)
    is_span = lowest <= first <= last <= highest and first % 1 == last % 1 == 0
    return range(int(first), int(last) + 1) if is_span else range(0)


def _years_line(lines: list[Line]) -> int:
    return next((at for at, line in enumerate(lines[:4]) if _span(line, *_YEARS)), len(lines))


def kind_of_file(grid: Grid) -> str:
    """It is "matrix", "surveys", "list" for a list of the other files, or ""."""
    lines = list(lines_of(grid, 12))
    if len(head := lines[_years_line(lines) :]) < 3:
        are_names = all(_FILE_NAME.fullmatch(line.words[-1]) for line in lines[2:])
        return "list" if len(lines) > 3 and lines[1].is_numeric and are_names else ""
    if _span(head[1], *_AGES) and head[2].numbers in ([_MATRIX], [_ROW], [_NUMBER], [_COLUMN]):
        return "matrix"
    return "surveys" if len(head[1].numbers) == 4 and _span(head[2], *_AGES) else ""


def code_of(grid: Grid) -> float:
    """The number in a matrix's second line that says what it holds."""
    lines = list(lines_of(grid, 12))
    return sum(lines[at - 1].numbers[1:2]) if (at := _years_line(lines)) else 0


def read_matrix(grid: Grid, reading: Reading) -> pd.DataFrame:
    lines = list(lines_of(grid))
    of_years, of_ages, of_form, *body = lines[_years_line(lines) :]
    years, ages, (form,) = _span(of_years, *_YEARS), _span(of_ages, *_AGES), of_form.numbers
    if len(body) != (count := len(years) if form in (_MATRIX, _COLUMN) else 1):
        raise InputError(
            f"{grid.origin}: its years and its format call for {count} rows of values, but it has "
            f"{len(body)}. Correct the years in row {of_years.number}, or put each year on one row."
        )
    reading.count_values(grid.origin, len(years) * len(ages))
    is_by_age = form in (_MATRIX, _ROW)
    rows = _rows(body, len(ages), reading) if is_by_age else [line.values(1) * len(ages) for line in body]
    matrix = pd.DataFrame(rows * (len(years) // count), years, ages)
    return matrix.where((matrix >= 0) & ~matrix.isin(reading.missing_numbers - {0}))


def read_surveys(grid: Grid, reading: Reading) -> Iterator[Survey]:
    """Each has a name, which may follow a #; its years; its times; its ages; and a row for each year."""
    lines = list(lines_of(grid))
    lines = lines[_years_line(lines) :]
    while lines:
        lines = lines[1:] if lines[1:] and not _span(lines[0], *_YEARS) else lines
        years, ages = _span(lines[0], *_YEARS), _span(lines[2], *_AGES) if lines[2:] else None
        if not years or not ages or len(lines) < 3 + len(years):
            raise InputError(
                f"{lines[0].place}: a survey should begin here, with its years, times and ages, and then a "
                "row for each year. Check its years, and those of the survey above."
            )
        if len(times := lines[1].numbers[2:]) != 2 or not 0 <= times[0] <= times[1] <= 1:
            raise lines[1].error("does not end with two times within the year, from 0 to 1")
        rows = pd.DataFrame(_rows(lines[3 : 3 + len(years)], 1 + len(ages), reading), years)
        rows = rows.where((rows > 0) & ~rows.isin(reading.missing_numbers))  # SAM takes a zero as missing too
        numbers = rows.drop(columns=0).div(rows[0], axis=0).map(tidy).set_axis(ages, axis=1)
        title = " ".join(grid.rows[grid.lines.index(lines[0].number) - 1]).lstrip("# ").partition("#")[0]
        yield Survey(title, grid.origin, min(sum(times) / 2, 0.99), numbers)
        lines = lines[3 + len(years) :]


def _rows(body: list[Line], width: int, reading: Reading) -> list[list[float]]:
    """Columns past the stated ages are left out, but only if every row has them."""
    rows = [line.values(max(len(body[0].words), width)) for line in body]
    if len(rows[0]) > width:
        if rows[1:] and all(_YEARS[0] < row[0] == rows[0][0] + step for step, row in enumerate(rows)):
            raise body[0].error("begins with a year, for which this format has no column")
        reading.note(
            "assumed", f"{body[0].place}: these rows have more values than ages. The last are not used."
        )
    return [row[:width] for row in rows]
