"""The Lowestoft files of ICES: catch numbers, weights, maturity and M by year and age, and a file of surveys.

The catch is the sum of numbers × catch weights. A survey gives ages, and an index: the sum of its numbers ×
stock weights, over its effort.
"""

import math
from typing import NamedTuple

from ..cells.grid import Grid
from ..layouts.free_text import Line, lines_of
from ..messages import InputError, Notices
from ..series import Point, Series
from ..structure import ALL_FLEETS, NUMBERS, Cell
from ..tables.reading import NO_STOCK, Reading
from ..text import listing, quoted, year_ranges
from ..units import tidy
from ..words import series_name, words_of
from .headers import PROPORTION
from .samples import as_samples

_NAMES = {
    NUMBERS: "cn canum catnum",
    "catch_weight": "cw weca catwt",
    "weight": "sw west stockwt",
    "mortality": "nm natmor",
    "maturity": "mo matprop",
    "": "pf pm fprop mprop propf propm lf lw dw ln dn la caton",
}
_BY_NAME = {name: table for table, names in _NAMES.items() for name in names.split()}
# Files made for SAM often carry a wrong code, so a known name outranks it.
_BY_CODE = {2: NUMBERS, 3: "catch_weight", 4: "weight", 5: "mortality", 6: "maturity"}
_MATRIX, _ROW, _COLUMN = 1, 2, 5  # the format 3 is one number for all
_MOST_AGES = 300
Values = dict[tuple[int, int], tuple[float, str]]  # by year and age, each with its place


class _Survey(NamedTuple):
    name: str
    origin: str
    time: float
    rows: dict[int, tuple[list[float], Line]]  # by year: the effort, and then the numbers
    ages: range


def _pair(line: Line, lowest: int, highest: int) -> range | None:
    if len(line.words) < 2 or not all(
        word.removeprefix("-").isdecimal() and len(word) < 6 for word in line.words[:2]
    ):
        return None
    first, last = map(int, line.words[:2])
    return range(first, last + 1) if lowest <= first <= last <= highest and len(line.words) == 2 else None


def _years_line(lines: list[Line]) -> int | None:
    return next((at for at, line in enumerate(lines[:4]) if at and _pair(line, 1800, 2200)), None)


def is_lowestoft(grid: Grid) -> bool:
    lines = list(lines_of(grid, 8))
    if (at := _years_line(lines)) is None or len(lines) < at + 3:
        return False
    second, third = lines[at + 1 : at + 3]
    if _pair(second, 0, _MOST_AGES):
        return third.words in (["1"], ["2"], ["3"], ["5"])
    return len(second.words) == 4 and second.is_numeric and _pair(third, -1, _MOST_AGES) is not None


def read_lowestoft(grids: list[Grid], reading: Reading) -> None:
    tables: dict[str, Values] = {}
    surveys, origins = list[_Survey](), dict[str, str]()
    for grid in grids:
        lines = list(lines_of(grid))
        at = _years_line(lines) or 0
        if len(lines[at + 1].words) == 4:
            surveys += _surveys(lines[at - 1 :], grid.origin)
            continue
        code = lines[at - 1].words[1:2]
        named = [_BY_NAME[word] for word in words_of(grid.title) if word in _BY_NAME]
        table = named[-1] if named else _BY_CODE.get(int(code[0]) if code and code[0].isdecimal() else 0, "")
        if not table:
            message = (
                "is not used. The catch is numbers × catch weights, and model.spawning_time times spawning"
            )
            reading.note("ignored-sheet", f"{grid.origin} {message}.")
        elif origins.setdefault(table, grid.origin) != grid.origin:
            raise InputError(
                f"{origins[table]} and {grid.origin} both seem to hold the {table.replace('_', ' ')}. Name "
                "the files cn.dat, cw.dat, sw.dat, mo.dat and nm.dat, and give one of each."
            )
        else:
            tables[table] = _values(lines[at:], grid.origin, reading)
    for table, values in tables.items():
        known = {key: x for key, x in values.items() if x[0] > 0 or (x[0] == 0 and table == "maturity")}
        reading.cells[NO_STOCK] += [
            Cell(table, "", year, age, math.nan, x, math.nan, place)
            for (year, age), (x, place) in known.items()
            if table != NUMBERS
        ]
    if NUMBERS in tables:
        _add_catch(tables, origins[NUMBERS], reading)
    oldest = max((age for _, age in tables.get(NUMBERS, {})), default=math.inf)
    for survey in surveys:
        _add_survey(survey, tables.get("weight") or tables.get("catch_weight"), oldest, reading)
    if grids:
        reading.note("read", f"{listing(grid.origin for grid in grids)}: read as Lowestoft files.")


def _values(lines: list[Line], origin: str, reading: Reading) -> Values:
    years, ages = _pair(lines[0], 1800, 2200) or range(0), _pair(lines[1], 0, _MOST_AGES) or range(0)
    form, body = int(lines[2].words[0]), lines[3:]
    count, width = (
        len(years) if form in (_MATRIX, _COLUMN) else 1,
        len(ages) if form in (_MATRIX, _ROW) else 1,
    )
    if len(body) != count:
        raise InputError(
            f"{origin}: its years and its format call for {count} rows of values, but it has {len(body)}. "
            f"Correct the years in row {lines[0].number}, or put each year on one row."
        )
    reading.count_values(origin, len(years) * len(ages))
    rows = [line.values(width) for line in body]
    return {
        (year, age): (rows[i % count][j % width], body[i % count].place)
        for i, year in enumerate(years)
        for j, age in enumerate(ages)
    }


def _surveys(lines: list[Line], origin: str) -> list[_Survey]:
    found = []
    while lines:
        years = _pair(lines[1], 1800, 2200) if len(lines) > 3 else None
        ages = _pair(lines[3], -1, _MOST_AGES) if years else None
        if not years or not ages or len(lines) < 4 + len(years):
            raise InputError(
                f"{lines[0].place}: a survey should begin here, with its name, years, times and ages, and "
                "then a row for each year. Check its years, and those of the survey above."
            )
        start, end = lines[2].values(4)[2:]
        if not 0 <= start <= end <= 1:
            raise InputError(
                f"{lines[2].place}: the last two numbers are times within the year. Give them from 0 to 1."
            )
        rows = {
            year: (line.values(1 + len(ages)), line) for year, line in zip(years, lines[4:], strict=False)
        }
        found.append(
            _Survey(series_name(" ".join(lines[0].words)), origin, min((start + end) / 2, 0.99), rows, ages)
        )
        lines = lines[4 + len(years) :]
    return found


def _weighed(numbers: dict[int, float], weights: Values | None, year: int, place: str, file: str) -> float:
    if weights is None:
        raise InputError(f"{place}: numbers of fish need their weights. Add the file {file}.")
    nearest = min({each for each, _ in weights}, key=lambda each: abs(each - year))  # a survey may be newer
    if lacking := [age for age, x in numbers.items() if x and not weights.get((nearest, age), (0.0,))[0] > 0]:
        raise InputError(
            f"{place}: there are fish of age {lacking[0]}, but {file} has no weight for them. Add it."
        )
    return tidy(math.fsum(x * weights[nearest, age][0] for age, x in numbers.items() if x))


def _add_ages(
    name: str,
    samples: dict[float, tuple[dict[int, float], str]],
    oldest: float,
    origin: str,
    reading: Reading,
) -> None:
    """Numbers for each unit of effort are not counts of fish, so each sample gets the default size."""
    cells = [
        Cell(
            NUMBERS,
            name,
            time,
            age,
            math.inf if age == max(own) >= oldest else math.nan,
            x / total,
            math.nan,
            place,
        )
        for time, (own, place) in samples.items()
        if (total := math.fsum(own.values()))
        for age, x in own.items()
    ]
    if len({cell.lower for cell in cells}) > 1:
        cells = as_samples(cells, PROPORTION, origin, notices := Notices())
        reading.notices[NO_STOCK] += notices
    else:  # an index of one age
        cells = [
            cell._replace(upper=cell.upper if cell.upper == math.inf else cell.lower + 1) for cell in cells
        ]
    reading.cells[NO_STOCK] += cells


def _add_catch(tables: dict[str, Values], origin: str, reading: Reading) -> None:
    samples: dict[float, tuple[dict[int, float], str]] = {}
    for (year, age), (x, place) in tables[NUMBERS].items():
        samples.setdefault(year, ({}, place))[0][age] = x
    whole = {year: own for year, own in samples.items() if min(own[0].values()) >= 0}
    weights = tables.get("catch_weight")
    points = [
        Point(
            year,
            _weighed(own, weights, int(year), place, "cw.dat") if year in whole else math.nan,
            math.nan,
            0,
        )
        for year, (own, place) in samples.items()
    ]
    reading.add(NO_STOCK, Series("catch", "catch", points, origin, "numbers × catch weights"))
    _add_ages(ALL_FLEETS, whole, 0, origin, reading)


def _add_survey(survey: _Survey, weights: Values | None, oldest: float, reading: Reading) -> None:
    points, samples, is_biomass = [], {}, survey.ages[0] < 0
    for year, ((effort, *numbers), line) in survey.rows.items():
        if effort > 0 and min(numbers) >= 0 and any(numbers):
            by_age, time = dict(zip(survey.ages, numbers, strict=True)), tidy(year + survey.time)
            total = sum(numbers) if is_biomass else _weighed(by_age, weights, year, line.place, "sw.dat")
            points.append(Point(time, tidy(total / effort), math.nan, line.number))
            samples[time] = by_age, line.place
    if left := set(survey.rows) - {int(point.time) for point in points}:
        message = f"{quoted(survey.name)} lacks a value in {year_ranges(left)}, so those years are left out"
        reading.note("ignored-row", f"{survey.origin}: {message}.")
    if points:
        reading.add(NO_STOCK, Series(survey.name, "index", points, survey.origin, survey.name))
    if points and not is_biomass:
        _add_ages(survey.name, samples, oldest, survey.origin, reading)
