"""FAO FishStatJ's wide export: a row for each country, species and area, and a column for each year."""

import math
import re
from collections import defaultdict
from functools import cache
from itertools import dropwhile

from ..cells.grid import Grid, Row
from ..cells.numbers import is_missing, looks_numeric
from ..messages import InputError
from ..series import Point, Series
from ..tables.columns import note_ignored, read_numbers
from ..tables.points import present
from ..tables.reading import Reading
from ..tables.roles.headers import OTHER, Meaning, meaning_of
from ..tables.table import Table, note_titles, row_text
from ..text import listing, quoted, year_ranges
from ..units import parse_unit
from ..words import series_name, words_of

_YEAR = re.compile(r"\[?([12]\d{3})(\.0)?\]?")
_FLAGGED = re.compile(r"(?P<before>[A-Z] +)?(?P<value>.*?)(?P<after> +[A-Z])?")
_LABELS = {"species": "stock", "area": "area", "unit": "unit", "measure": "unit"} | dict.fromkeys(
    ("country", "fleet", "gear"), "fleet"
)
_ESTIMATES = ("E", "F")
_FLAGS_THAT_ALLOW_ZERO = ("", "-", "A", "N", "X", *_ESTIMATES)


def is_fao_header(row: Row) -> bool:
    if not {"stock", "fleet"} & set(map(_label, row[:20])):
        return False
    after = [cell for cell in dropwhile(lambda cell: not _YEAR.fullmatch(cell), row) if cell]
    return len(after) > 1 and all(_YEAR.fullmatch(cell) or _is_flag_header(cell) for cell in after)


def _label(header: str) -> str:
    words = words_of(header[:100])
    return next((role for word, role in _LABELS.items() if word in words and len(words) < 9), OTHER)


def _is_flag_header(header: str) -> bool:
    return re.fullmatch(r"S([._]*\d+)?", header, re.IGNORECASE) is not None


def read_fao(grid: Grid, header: int, reading: Reading) -> None:
    note_titles(grid, header, reading)
    table = _data_rows(grid, header, reading)
    years = {at: int(match[1]) for at, cell in enumerate(table.headers) if (match := _YEAR.fullmatch(cell))}
    years = dict(sorted(years.items(), key=lambda column: column[1]))
    flags = _take_out_flags(table, list(years))
    numbers = read_numbers(table, list(years), reading)
    labels = {role: table.first(role) for role in ("stock", "area", "fleet", "unit")}
    used = [at for at, cell in enumerate(table.headers) if at in years or _is_flag_header(cell)]
    note_ignored(table, [*used, *labels.values()], reading, warn=False)
    species, areas, countries, units = (table.cells(column) for column in labels.values())
    areas_of: dict[str, set[str]] = defaultdict(set)
    for name, area in zip(species, areas, strict=True):
        areas_of[name].add(area)
    estimated: dict[str, set[int]] = defaultdict(set)
    unit_of = cache(parse_unit)
    for row, line in enumerate(table.lines):
        stock = (
            f"{species[row]}, {areas[row]}".strip(", ") if len(areas_of[species[row]]) > 1 else species[row]
        )
        points = [
            Point(year, _catch(numbers[at][row], flags[row][at]), math.nan, line)
            for at, year in years.items()
        ]
        estimated[stock].update(year for at, year in years.items() if flags[row][at] in _ESTIMATES)
        country = countries[row] or "catch"
        if points := _reported_span(present(points, "catch", reading)):
            unit = unit_of(units[row])
            reading.add(
                stock, Series(series_name(country), "catch", points, grid.origin, country, unit, "declared")
            )
        else:
            reading.note(
                "ignored-row", f"{grid.origin}, row {line}: {quoted(country)} has no figures.", stock
            )
    reading.note("read", f"{grid.origin}: read as an FAO export, with a stock for each species and area.")
    for stock, flagged in estimated.items():
        if flagged:
            reading.note(
                "assumed",
                f"{grid.origin}: the catch of {year_ranges(flagged)} has FAO estimates in it.",
                stock,
            )


def _reported_span(points: list[Point]) -> list[Point]:
    """The export pads every country to the same years. Only an empty year between two figures is a gap."""
    known = [position for position, point in enumerate(points) if not math.isnan(point.value)]
    return points[known[0] : known[-1] + 1] if known else []


def _data_rows(grid: Grid, header: int, reading: Reading) -> Table:
    headers = list(grid.rows[header])
    width = len(headers)
    grid.check_size(0, width * (len(grid.rows) - header))
    first_year = next(at for at, cell in enumerate(headers) if _YEAR.fullmatch(cell))
    meanings = [Meaning(_label(cell) if at < first_year else "catch") for at, cell in enumerate(headers)]
    table, skipped = Table(grid, headers, meanings), []
    for row, line in zip(grid.rows[header + 1 :], grid.lines[header + 1 :], strict=True):
        is_total = any(words_of(cell[:20])[:1] in (["totals"], ["total"]) for cell in row[:first_year])
        has_figures = any(
            looks_numeric(_split_flag(cell)[0]) or is_missing(cell) for cell in row[first_year:] if cell
        )
        is_quota = any(meaning_of(cell).role == "tac" for cell in row[:first_year])
        if is_total or is_quota or not has_figures or row[0].startswith("FAO. "):
            skipped.append(f"row {line} ({quoted(row_text(row), 40)})")
        elif any(row[width:]):
            raise table.misfit(row, line, "Put quotes round any name with the separator in it.")
        else:
            table.add_row(row, line)
    if not table.rows:
        raise InputError(
            f"{grid.origin}: there are no rows of data below the header. Export the table again."
        )
    if skipped:
        reading.note("ignored-row", f"{grid.origin}: not read as data: {listing(skipped, 5)}.")
    return table


def _split_flag(cell: str) -> tuple[str, str]:
    if cell in ("-", "N", "0 0"):  # none, and two ways to write "under half a unit"
        return "0", ""
    match = _FLAGGED.fullmatch(cell[:100])
    if match is None or not (flag := match["before"] or match["after"]):
        return cell, ""
    return match["value"], flag.strip()


def _take_out_flags(table: Table, year_columns: list[int]) -> list[dict[int, str]]:
    """Leave bare numbers in the table, and return each one's flag."""
    beside = {at for at in year_columns if any(map(_is_flag_header, table.headers[at + 1 : at + 2]))}
    all_flags = []
    for position, row in enumerate(table.rows):
        cells: list[str] = list(row)
        flags = {}
        for at in year_columns:
            cells[at], flags[at] = _split_flag(row[at])
            flags[at] = flags[at] or _flag_beside(row, at, beside)
        table.rows[position] = cells
        all_flags.append(flags)
    return all_flags


def _flag_beside(row: Row, column: int, flagged_columns: set[int]) -> str:
    flag = row[column + 1] if column in flagged_columns else ""
    return "N" if flag in ("0 0", "0") else flag


def _catch(value: float, flag: str) -> float:
    """A zero beside `...`, or beside a flag that is not known, stands for "not available"."""
    if flag in ("...", "…") or (value == 0 and flag not in _FLAGS_THAT_ALLOW_ZERO):
        return math.nan
    return 0.0 if math.isnan(value) and flag in ("-", "N") else value
