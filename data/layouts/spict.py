"""SPiCT's tables: named vectors side by side, and the flat file with a fleet number on each row."""

import math
import re
from collections import defaultdict
from dataclasses import replace

from ..cells.grid import Row
from ..messages import InputError
from ..series import Point, Series, summed
from ..tables.columns import note_ignored, read_numbers, read_times
from ..tables.points import group_points, present
from ..tables.reading import NO_STOCK, Reading
from ..tables.roles.headers import UNKNOWN, Meaning
from ..tables.table import Table
from ..text import quoted, year_ranges
from ..units import tidy
from ..words import squashed

_VECTOR = re.compile(r"(obs|time|stdevfac|dt)([cie])(\d*)")
_KINDS = {"c": "catch", "i": "index", "e": "effort"}
_FLAT = ("timestart", "timeend", "fleet", "obs")
_CATCH_FLEET, _EFFORT_FLEET = 1, 999


def is_spict_time(header: str) -> bool:
    key = squashed(header)
    return key == "timestart" or (key.startswith("time") and _VECTOR.fullmatch(key) is not None)


def is_spict(headers: Row) -> bool:
    keys = set(map(squashed, headers))
    return keys >= set(_FLAT) or any(key.startswith("obs") and _VECTOR.fullmatch(key) for key in keys)


def spict_meaning(header: str, reading: Reading) -> Meaning:
    """The headers fix the roles, so `[data] columns` can only leave a column out."""
    if (declared := reading.meaning(header)).declared and not is_spict_time(header):
        own = _VECTOR.fullmatch(squashed(header))
        if not (own and own[1] == "obs" and declared.role == _KINDS[own[2]]):
            return replace(declared, name="")
    return Meaning("time" if is_spict_time(header) else UNKNOWN, squashed(header))


def read_spict(table: Table, reading: Reading) -> None:
    columns = {meaning.name: column for column, meaning in enumerate(table.meanings)}
    if len(columns.keys() - {""}) < sum(bool(meaning.name) for meaning in table.meanings):
        raise InputError(
            f"{table.origin}: a header is repeated. Number them, as in obsI1, timeI1, obsI2, timeI2."
        )
    used = (_read_flat if columns.keys() >= set(_FLAT) else _read_vectors)(table, columns, reading)
    note_ignored(table, used, reading)
    reading.note("read", f"{table.origin}: read as a SPiCT table.")


def _read_vectors(table: Table, columns: dict[str, int], reading: Reading) -> set[int]:
    vectors = [match for key in columns if (match := _VECTOR.fullmatch(key)) and match[1] == "obs"]
    lengths = [columns[key] for key in columns if key.startswith("dtc")]
    numbers = read_numbers(table, [*(columns[match[0]] for match in vectors), *lengths], reading)
    used = set(numbers)
    for key, letter, number in (match.group(0, 2, 3) for match in vectors):
        column, kind = columns[key], _KINDS[letter]
        time = columns.get(f"time{letter}{number}", columns.get(f"time{letter}"))
        if time is None:
            raise InputError(
                f"{table.origin}: {quoted(table.headers[column])} has no times. Add "
                f"time{letter.upper()}{number}."
            )
        used.add(time)
        times = read_times(table, time, reading, optional=True)
        for row, (when, value) in enumerate(zip(times, numbers[column], strict=True)):
            if math.isnan(when) and not math.isnan(value):
                raise InputError(
                    f"{table.place(row, time)}: the time is missing. Add it, or remove the value."
                )
        points = group_points([key] * len(times), times, numbers[column], None, table.lines).get(key, [])
        spans = dict(zip(table.lines, numbers[lengths[0]], strict=True)) if lengths else None
        if (
            factors := columns.get(f"stdevfac{letter}{number}", columns.get(f"stdevfac{letter}"))
        ) is not None:
            points = _weighted(points, _sd_factors(table, factors, reading))
            used.add(factors)
        _add(table, f"{kind}{number}", kind, table.headers[column], points, spans, reading)
    return used


def _read_flat(table: Table, columns: dict[str, int], reading: Reading) -> set[int]:
    start, end, fleet, value = (columns[key] for key in _FLAT)
    starts, ends = read_times(table, start, reading), read_times(table, end, reading)
    numbers = read_numbers(table, [fleet, value], reading)
    for row, number in enumerate(numbers[fleet]):
        if not (number.is_integer() and _CATCH_FLEET <= number <= _EFFORT_FLEET):
            raise InputError(
                f"{table.place(row, fleet)}: use 1 for catch, 2-998 for an index or 999 for effort."
            )
    kinds = {_CATCH_FLEET: "catch", _EFFORT_FLEET: "effort"}
    fleets = list(map(int, numbers[fleet]))
    times = [
        first if number in kinds else tidy((first + last) / 2)
        for number, first, last in zip(fleets, starts, ends, strict=True)
    ]
    spans = {line: last - first for line, first, last in zip(table.lines, starts, ends, strict=True)}
    factors = _sd_factors(table, columns["stdevfac"], reading) if "stdevfac" in columns else {}
    for number, points in group_points(fleets, times, numbers[value], None, table.lines).items():
        name, kind = kinds.get(number, f"fleet{number}"), kinds.get(number, "index")
        _add(table, name, kind, f"fleet {number}", _weighted(points, factors), spans, reading)
    return {start, end, fleet, value, columns.get("stdevfac", value)}


def _sd_factors(table: Table, column: int, reading: Reading) -> dict[int, float]:
    """By line of the file."""
    factors = {}
    for row, factor in enumerate(read_numbers(table, [column], reading)[column]):
        if math.isnan(factor) or factor in reading.missing_numbers:
            continue
        if factor <= 0:
            raise InputError(
                f"{table.place(row, column)}: this multiplies an sd, so it must be above 0. Use 1 for no "
                "change."
            )
        factors[table.lines[row]] = factor
    return factors


def _weighted(points: list[Point], factors: dict[int, float]) -> list[Point]:
    return [point._replace(sd_factor=factors.get(point.row, 1.0)) for point in points]


def _add(
    table: Table,
    name: str,
    kind: str,
    label: str,
    points: list[Point],
    spans: dict[int, float] | None,
    reading: Reading,
) -> None:
    points = present(points, kind, reading)
    start = _year_start(points) if kind == "catch" else 0.0
    if kind == "catch" and spans:
        points = _whole_years(points, spans, table.origin, reading)
    if points:
        reading.add(NO_STOCK, Series(name, kind, points, table.origin, label, year_start=start))


def _year_start(points: list[Point]) -> float:
    """A catch's time is the start of its interval. Yearly catches at 2000.75 run from October."""
    starts = {round(point.time % 1, 4) for point in points}
    return starts.pop() if len(starts) == 1 else 0.0


def _whole_years(points: list[Point], spans: dict[int, float], origin: str, reading: Reading) -> list[Point]:
    """Add up the intervals that start in each year. A year that they do not cover has no catch."""
    lone_span = [span for span in spans.values() if not math.isnan(span)]
    by_year: dict[int, list[Point]] = defaultdict(list)
    for point in points:
        if point.value < 0:
            raise InputError(
                f"{origin}, row {point.row}: the catch is negative. Correct it, or declare it in [data] "
                "missing."
            )
        by_year[int(point.time)].append(point)
    years, partial = [], []
    for year, parts in by_year.items():
        covered = sum(lone_span[0] if len(lone_span) == 1 else spans[part.row] for part in parts)
        if covered > 1.02:
            raise InputError(
                f"{origin}, row {parts[-1].row}: the catch intervals that start in {year} cover {covered:g} "
                "years. Give one catch for each year."
            )
        years.append(summed(year, parts) if covered > 0.98 else Point(year, math.nan, math.nan, parts[0].row))
        if not covered > 0.98:
            partial.append(year)
    if partial:
        reading.note(
            "catch-gap",
            f"{origin}: the catch of {year_ranges(partial)} is left out, as it covers part of a year.",
        )
    if len(years) < len(points):
        reading.note("assumed", f"{origin}: seasonal catches are added up to calendar years.")
    return years
