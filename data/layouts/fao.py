"""FAO FishStatJ's wide export: a row for each country, species and area, and a column for each year."""

import math
import re
from collections import defaultdict
from functools import cache
from itertools import dropwhile

from ..cells.grid import Grid, Row
from ..cells.numbers import is_missing, looks_numeric
from ..series import Point, Series
from ..tables.numbers import read_numbers
from ..tables.reading import Reading
from ..tables.roles.headers import OTHER, Meaning, meaning_of
from ..tables.table import Table
from ..tables.unused import note_ignored
from ..text import quoted, year_ranges
from ..units import parse_unit
from ..words import series_name, words_of

_YEAR = re.compile(r"\[?([12]\d{3})(\.0)?\]?")
_FLAG_HEADER = re.compile(r"[Ss]([._]*\d+)?")
_FLAGGED = re.compile(r"(?P<before>[A-Z] +)?(?P<value>.*?)(?P<after> +[A-Z])?")
_LABELS = {"species": "stock", "area": "area", "unit": "unit", "measure": "unit"}
_LABELS |= dict.fromkeys(("country", "fleet", "gear"), "fleet")
_ESTIMATES = ("E", "F")
_FLAGS_THAT_ALLOW_ZERO = ("", "-", "A", "N", "X", "0", "0 0", *_ESTIMATES)
_NIL = ("-", "N", "0 0")  # none, and two ways to write "under half a unit"


def is_fao_header(row: Row) -> bool:
    after = [cell for cell in dropwhile(lambda cell: not _YEAR.fullmatch(cell), row) if cell]
    are_years = len(after) > 1 and all(_YEAR.fullmatch(x) or _FLAG_HEADER.fullmatch(x) for x in after)
    return are_years and not {"stock", "fleet"}.isdisjoint(map(_label, row[:20]))


def _label(header: str) -> str:
    words = words_of(header[:100])
    return next((role for word, role in _LABELS.items() if word in words and len(words) < 9), OTHER)


def read_fao(grid: Grid, header: int, reading: Reading) -> None:
    headers = list(grid.rows[header])
    years = {at: int(match[1]) for at, cell in enumerate(headers) if (match := _YEAR.fullmatch(cell))}
    meanings = [Meaning(_label(cell) if at < min(years) else "catch") for at, cell in enumerate(headers)]
    table = Table(grid, reading, headers, meanings)
    table.note_titles(header)
    table.take_rows(header + 1, lambda row: _is_data(row[: min(years)], row[min(years) :]))
    flags = _take_out_flags(table, list(years))
    numbers = {at: read_numbers(table, at) for at in sorted(years, key=years.__getitem__)}
    labels = [table.first(role) for role in ("stock", "area", "fleet", "unit")]
    note_ignored(table, [*table.having("catch"), *labels], warn=False)
    areas, estimated, unit_of = defaultdict(set), defaultdict[str, set[int]](set), cache(parse_unit)
    rows = list(zip(*map(table.cells, labels), table.lines, strict=True))
    for species, area, *_ in rows:
        areas[species].add(area)
    for row, (species, area, country, unit, line) in enumerate(rows):
        stock = f"{species}, {area}".strip(", ") if len(areas[species]) > 1 else species
        label = country or "catch"
        points = [
            Point(years[at], _catch(x[row], flags[row][at]), math.nan, line) for at, x in numbers.items()
        ]
        estimated[stock].update(year for at, year in years.items() if flags[row][at] in _ESTIMATES)
        # The export pads every country to the same years. Only an empty year between two figures is a gap.
        if known := [at for at, x in enumerate(reading.present(points, "catch")) if not math.isnan(x.value)]:
            span = points[known[0] : known[-1] + 1]
            series = Series(series_name(label), "catch", span, grid.origin, label, unit_of(unit), "declared")
            reading.add(stock, series)
        else:
            table.note("ignored-row", f"{quoted(label)} has no figures in row {line}.", stock)
    table.note("read", "read as an FAO export, with a stock for each species and area.")
    for stock in filter(estimated.get, estimated):
        table.note("assumed", f"the catch of {year_ranges(estimated[stock])} has FAO estimates in it.", stock)


def _is_data(labels: Row, figures: Row) -> bool:
    is_total = any(words_of(cell[:20])[:1] in (["totals"], ["total"]) for cell in labels)
    is_other = any(meaning_of(cell).role == "tac" or cell.startswith("FAO. ") for cell in labels)
    has_figures = any(looks_numeric(_split_flag(cell)[0]) or is_missing(cell) for cell in figures if cell)
    return has_figures and not is_total and not is_other


def _split_flag(cell: str) -> tuple[str, str]:
    match = _FLAGGED.fullmatch(cell[:100])
    if match is None or not (flag := match["before"] or match["after"]):
        return "0" if cell in _NIL else cell, ""
    return match["value"], flag.strip()


def _take_out_flags(table: Table, year_columns: list[int]) -> list[dict[int, str]]:
    """Leave bare numbers in the table, and return each one's flag, which may stand in the next column."""
    beside = {at - 1 for at, header in enumerate(table.headers) if _FLAG_HEADER.fullmatch(header)}
    all_flags = []
    for position, row in enumerate(table.rows):
        cells, flags = list(row), {}
        for at in year_columns:
            cells[at], flag = _split_flag(row[at])
            flags[at] = flag or (row[at + 1] if at in beside else "")
        table.rows[position] = cells
        all_flags.append(flags)
    return all_flags


def _catch(value: float, flag: str) -> float:
    """A zero beside `...`, or beside a flag that is not known, stands for "not available"."""
    if flag in ("...", "…") or (value == 0 and flag not in _FLAGS_THAT_ALLOW_ZERO):
        return math.nan
    return 0.0 if math.isnan(value) and flag in (*_NIL, "0") else value
