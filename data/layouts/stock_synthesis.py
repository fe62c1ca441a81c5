"""Stock Synthesis's tables of catch and of indices, as r4ss saves them or as its data file holds them."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from .. import limits
from ..cells.grid import Grid, Row
from ..cells.numbers import looks_numeric
from ..messages import InputError
from ..series import Point, Series, grouped, summed
from ..tables.errors import cv_of_log_se
from ..tables.header_rows import header_cells
from ..tables.numbers import read_numbers
from ..tables.reading import NO_STOCK, Reading
from ..tables.roles.headers import Meaning
from ..tables.table import Table
from ..tables.unused import note_ignored
from ..text import listing, quoted
from ..units import THOUSAND_FISH, Unit
from ..words import slug

_YEAR, _FLEET = ("year", "yr"), ("fleet", "index", "flt")
_COLUMNS = {
    "catch": (_YEAR, ("seas",), _FLEET, ("catch",), ("catch_se", "se")),
    "index": (_YEAR, ("seas", "month"), _FLEET, ("obs",), ("se_log", "stderr", "err", "se")),
}
_EQUILIBRIUM, _END = -999, -9999
_IN_NUMBERS, _IN_BIOMASS = 0, 1


class Record(NamedTuple):
    """A row of any table. A catch has its season in `month`."""

    year: float
    month: float
    fleet: float
    values: list[float]
    line: int


@dataclass(frozen=True)
class Fleet:
    """A fleet with `season_ends`, in months, takes its samples and its CPUE over a whole season."""

    label: str
    name: str
    catch_unit: Unit | None = None
    season_ends: tuple[float, ...] = ()
    index_unit: float = _IN_BIOMASS
    has_normal_errors: bool = False

    def time_of(self, record: Record) -> float:
        """Month 1 is the first of January, and month 1007 is month 7 for any fleet."""
        months = record.month % 1000 - 1
        if self.season_ends and record.month < 1000:
            start = max(end for end in (0, *self.season_ends) if end <= months)
            months = (start + min(end for end in self.season_ends if end > months)) / 2
        return round(record.year + months / 12, 4)


@dataclass
class Model:
    """The fleets and years by which the rows of a file are read."""

    fleets: dict[float, Fleet]
    years: range
    origin: str
    reading: Reading

    def note(self, code: str, message: str) -> None:
        self.reading.note(code, f"{self.origin}: {message}")

    def fitted(self, records: list[Record]) -> dict[float, list[Record]]:
        """By fleet. A negative year or fleet keeps a row out. A pair of negative months pools some years."""
        kept, skipped, pooled, pooling = [], [], [], set[float]()
        for record in (one for one in records if one.year not in (_END, _EQUILIBRIUM)):
            year, month, fleet, _, line = record
            if year % 1 or not abs(month) % 1000 < 13 or (fleet not in self.fleets and not fleet < 0):
                raise InputError(f"{self.origin}, row {line}: its year, month or fleet is wrong. Correct it.")
            if year >= self.years.start and (month < 0 or abs(fleet) in pooling):
                pooling ^= {abs(fleet)} if month < 0 else set()
                pooled.append(str(line))
            elif int(year) in self.years and fleet > 0:
                kept.append(record)
            else:
                skipped.append(str(line))
        if skipped:
            reason = "for a negative fleet or a year outside the model"
            self.note(
                "ignored-row", f"as in Stock Synthesis, row {listing(skipped, 5)} is left out {reason}."
            )
        if pooled:
            reason = "a super-period pools several times. To use one, give it one time"
            self.note("doubtful-row", f"row {listing(pooled, 5)} is left out, as {reason}.")
        return grouped(kept, lambda record: record.fleet)

    def add_catches(self, records: list[Record]) -> None:
        """The rows of a year add up, and a fleet caught nothing in a year for which it has none."""
        limits.check_limit(self.origin, len(self.years), limits.YEAR_SPAN, "years", "Correct the years.")
        for year, _, _, (catch, _), line in records:
            if year == _EQUILIBRIUM and catch > 0:
                remedy = (
                    "The stock was fished before the first year, so set priors.initial_depletion to suit."
                )
                self.note("doubtful-row", f"the equilibrium catch of {catch:g} is left out. {remedy}")
            elif year > 0 > catch and catch not in self.reading.missing_numbers:
                raise InputError(f"{self.origin}, row {line}: this catch is negative. Correct it.")
        for number, own in self.fitted(records).items():
            parts = [Point(x.year, x.values[0], cv_of_log_se(x.values[1]), x.line) for x in own]
            by_year = grouped(self.reading.present(parts, "catch"), lambda point: point.time)
            points = [summed(year, by_year[year] or [Point(year, 0.0, math.nan, 0)]) for year in self.years]
            fleet = self.fleets[number]
            series = Series(
                fleet.name, "catch", points, self.origin, fleet.label, fleet.catch_unit, "declared"
            )
            self.reading.add(NO_STOCK, series)

    def add_indices(self, records: list[Record]) -> None:
        for number, own in self.fitted(records).items():
            fleet, points = self.fleets[number], []
            usual_role = "index" if fleet.index_unit in (_IN_NUMBERS, _IN_BIOMASS) else ""
            role, name = self.reading.role_and_name(fleet.label, usual_role, fleet.name)
            if not role:
                message = f"{quoted(fleet.label)} is left out, as its units are not biomass or numbers."
                self.note("doubtful-column", f"{message} To use it, give it a role in [data] columns.")
            for record in own:
                value, error = record.values
                cv = error / value if fleet.has_normal_errors and value else cv_of_log_se(error)
                points.append(Point(fleet.time_of(record), value, cv, record.line))
            unit = THOUSAND_FISH if fleet.index_unit == _IN_NUMBERS else None
            self.reading.add(NO_STOCK, Series(name, role, points, self.origin, fleet.label, unit, "declared"))


def _columns(row: Row) -> tuple[str, list[int]] | None:
    """The table's kind, and the places of its five columns."""
    names = [slug(cell[:20]) for cell in row[:20]]
    for kind, wanted in _COLUMNS.items():
        found = [names.index(known[0]) for choices in wanted if (known := [x for x in choices if x in names])]
        if len(found) == len(wanted):
            return kind, found
    return None


def is_synthesis_header(row: Row) -> bool:
    return len(row) >= 5 and not looks_numeric(row[0]) and _columns(row) is not None


def read_synthesis_table(grid: Grid, header: int, reading: Reading) -> None:
    remarks = [next((at for at, x in enumerate(row) if x[:1] == "#" and at >= 5), None) for row in grid.rows]
    grid = replace(grid, rows=[row[:end] for row, end in zip(grid.rows, remarks, strict=True)])
    headers, top, start = header_cells(grid, header, reading.peek)
    kind, columns = _columns(headers) or ("", [])
    meanings = [Meaning("value") if at in columns else reading.meaning(x) for at, x in enumerate(headers)]
    table = Table(grid, reading, headers, meanings)
    if not columns:
        raise table.error("the row below the header has no numbers. Correct or remove it.")
    table.note_titles(top)
    table.take_rows(start, lambda row: any(map(looks_numeric, row)) and row[0].casefold() != "total")
    meanings[columns[3]] = Meaning(kind)
    rows = zip(*(read_numbers(table, at) for at in columns), table.lines, strict=True)
    records = [Record(year, month, fleet, [x, error], line) for year, month, fleet, x, error, line in rows]
    note_ignored(table, columns)
    fleets = {x.fleet: Fleet(f"fleet {x.fleet:g}", f"fleet{x.fleet:g}") for x in records}
    years = [int(x.year) for x in records if x.year > 0] or [0]
    model = Model(fleets, range(min(years), max(years) + 1), grid.origin, reading)
    (model.add_catches if kind == "catch" else model.add_indices)(records)
    table.note("read", f"read as a Stock Synthesis table of {kind}, with log-scale errors.")
