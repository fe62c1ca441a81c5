"""A table with a row of settings for each stock. CMSY's ID file is one."""

import math
from collections import Counter

from ..assembly.stock_settings import Range, StockSettings
from ..cells.grid import Grid, Row
from ..cells.numbers import is_missing
from ..messages import InputError
from ..tables.numbers import read_numbers
from ..tables.reading import NO_STOCK, Reading
from ..tables.roles.headers import OTHER, Meaning, meaning_of
from ..tables.table import Table
from ..tables.unused import note_ignored
from ..text import quoted
from ..words import slug, squashed

# Each setting under its spelled-out name, and under CMSY's.
_HEADERS = {
    "start_year": "start_year",
    "end_year": "end_year",
    "mid_year": "int.yr",
    "r_low": "r.low",
    "r_high": "r.hi",
    "start_b_low": "stb.low",
    "start_b_high": "stb.hi",
    "mid_b_low": "intb.low",
    "mid_b_high": "intb.hi",
    "end_b_low": "endb.low",
    "end_b_high": "endb.hi",
    "effort_creep_pct": "e.creep",
    "resilience": "resilience",
    "index_type": "btype",
}
_WORDS = {"resilience": ("very-low", "low", "medium", "high"), "index_type": ("none", "cpue", "biomass")}
_SETTINGS = {squashed(header): setting for setting, cmsy in _HEADERS.items() for header in (setting, cmsy)}
_DESCRIPTIONS = ("scientificname", "commonname", "name", "region")


def is_settings_header(row: Row) -> bool:
    roles, keys = {meaning_of(cell).role for cell in row[:200]}, set(map(squashed, row[:200]))
    return "stock" in roles and "time" not in roles and not keys.isdisjoint([*_SETTINGS, *_DESCRIPTIONS])


def read_settings(grid: Grid, header: int, reading: Reading) -> None:
    headers = list(grid.rows[header])
    columns = {_SETTINGS[key]: at for at, key in enumerate(map(squashed, headers)) if key in _SETTINGS}
    of_numbers = {name: at for name, at in columns.items() if name not in _WORDS}
    stock_column = next(at for at, cell in enumerate(headers) if meaning_of(cell).role == "stock")
    roles = dict.fromkeys(of_numbers.values(), "value") | {stock_column: "stock"}
    # A faulty cell fails its stock, but only if that stock has data. So this table has a reading of its own.
    meanings = [Meaning(roles.get(at, OTHER)) for at in range(len(headers))]
    table = Table(grid, Reading(reading.options), headers, meanings)
    table.note_titles(header)
    table.take_rows(header + 1, lambda row: sum(map(bool, row)) > 1 or len(row) >= len(headers))
    numbers = {name: read_numbers(table, at) for name, at in of_numbers.items()}
    counts = Counter(table.stocks)
    for row, stock in enumerate(table.stocks):
        values = {name: own[row] for name, own in numbers.items() if not math.isnan(own[row])}
        values = {name: value for name, value in values.items() if value not in reading.missing_numbers}
        try:
            if counts[stock] > 1 or stock in reading.settings:
                table.fail(row, stock_column, f"{quoted(stock)} has more than one row of settings. Keep one.")
            failure = table.reading.failures.get(stock)
            reading.settings[stock] = failure or _settings(table, row, columns, values)
        except InputError as error:
            reading.settings[stock] = error
    table.note("read", "read as settings for each stock, as in CMSY's ID file.")
    note_ignored(table, [stock_column, *columns.values()], warn=False)
    reading.notices[NO_STOCK] += table.reading.notices[NO_STOCK]


def _settings(table: Table, row: int, columns: dict[str, int], values: dict[str, float]) -> StockSettings:
    place = f"{table.origin}, row {table.lines[row]}"

    def shown(name: str) -> str:
        return table.shown(columns[name]) if name in columns else quoted(_HEADERS[name])

    def year(name: str) -> int | None:
        if name in values and not (values[name].is_integer() and values[name] > 0):
            raise InputError(f"{place}: {shown(name)} is not a year. Correct it.")
        return int(values[name]) if name in values else None

    def word(name: str) -> str | None:
        cell = table.rows[row][columns[name]] if name in columns else ""
        choice = slug(cell).replace("_", "-")
        if choice not in _WORDS[name] and not is_missing(cell):
            raise InputError(f"{place}: {shown(name)} is {quoted(cell)}. Use {' or '.join(_WORDS[name])}.")
        return choice if choice in _WORDS[name] else None

    def bounds(name: str) -> Range | None:
        low, high = values.get(f"{name}_low"), values.get(f"{name}_high")
        if low is None and high is None:
            return None
        if low is None or high is None or not 0 < low < high:
            raise InputError(
                f"{place}: {shown(f'{name}_low')} and {shown(f'{name}_high')} are not a range. "
                "Give two positive numbers, the lower first, or leave both empty."
            )
        return low, high

    settings = StockSettings(
        place=place,
        start_year=year("start_year"),
        end_year=year("end_year"),
        resilience=word("resilience"),
        r=bounds("r"),
        start_depletion=bounds("start_b"),
        mid_year=year("mid_year"),
        mid_depletion=bounds("mid_b"),
        end_depletion=bounds("end_b"),
        effort_creep=values.get("effort_creep_pct", 0.0),
        index_type=word("index_type"),
    )
    if settings.mid_depletion and settings.mid_year is None:
        raise InputError(f"{place}: {shown('mid_b_low')} has no year. Fill in {shown('mid_year')}.")
    if abs(settings.effort_creep) >= 50:
        raise InputError(f"{place}: {shown('effort_creep_pct')} is too large. Give it in percent a year.")
    return settings
