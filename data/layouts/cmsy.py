"""A table with a row of settings for each stock. CMSY's ID file is one."""

import math
from collections import Counter

from ..assembly.stock_settings import Range, StockSettings
from ..cells.grid import Grid, Row
from ..cells.numbers import is_missing
from ..messages import InputError
from ..tables.columns import read_numbers
from ..tables.reading import Reading
from ..tables.roles.headers import OTHER, Meaning, meaning_of
from ..tables.table import Table, note_titles
from ..text import listing, quoted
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
    roles = {meaning_of(cell).role for cell in row[:200]}
    is_about_stocks = any(
        squashed(cell) in _SETTINGS or squashed(cell) in _DESCRIPTIONS for cell in row[:200]
    )
    return "stock" in roles and "time" not in roles and is_about_stocks


def read_settings(grid: Grid, header: int, reading: Reading) -> None:
    note_titles(grid, header, reading)
    table = _table(grid, header)
    columns = {meaning.name: at for at, meaning in enumerate(table.meanings) if meaning.role == "setting"}
    # A faulty cell fails its stock, and only if that stock has data.
    own = Reading(reading.options)
    numbers = read_numbers(table, [at for name, at in columns.items() if name not in _WORDS], own)
    counts = Counter(table.stocks)
    for row, stock in enumerate(table.stocks):
        place = f"{grid.origin}, row {table.lines[row]}"
        values = {name: numbers[at][row] for name, at in columns.items() if at in numbers}
        values = {
            name: value
            for name, value in values.items()
            if not math.isnan(value) and value not in reading.missing_numbers
        }
        words = {name: table.rows[row][at] for name, at in columns.items() if at not in numbers}
        try:
            if counts[stock] > 1 or stock in reading.settings:
                raise InputError(f"{place}: {quoted(stock)} has more than one row of settings. Keep one.")
            headers = {name: table.headers[at] for name, at in columns.items()}
            reading.settings[stock] = own.failures.get(stock) or _settings(place, values, words, headers)
        except InputError as error:
            reading.settings[stock] = error
    for notice in own.notices[""]:
        reading.note(notice.code, notice.message)
    reading.note("read", f"{grid.origin}: read as settings for each stock, as in CMSY's ID file.")
    if ignored := [at for at in table.having(OTHER) if any(table.cells(at))]:
        reading.note(
            "ignored-column",
            f"{grid.origin}: ignored columns: {listing((quoted(table.headers[at]) for at in ignored), 200)}.",
        )


def _table(grid: Grid, header: int) -> Table:
    headers = list(grid.rows[header])
    stock = next(at for at, cell in enumerate(headers) if meaning_of(cell).role == "stock")
    meanings = [
        Meaning("setting", _SETTINGS[squashed(cell)]) if squashed(cell) in _SETTINGS else Meaning(OTHER)
        for cell in headers
    ]
    meanings[stock] = Meaning("stock")
    table, width = Table(grid, headers, meanings), len(headers)
    grid.check_size(0, width * len(grid.rows))
    for row, line in zip(grid.rows[header + 1 :], grid.lines[header + 1 :], strict=True):
        if any(row[width:]):
            raise table.misfit(row, line, "Put quotes round any text with the separator in it.")
        if sum(map(bool, row)) > 1 or (stock < len(row) and row[stock]):
            table.add_row(row, line)
    if not any(table.stocks):
        raise InputError(f"{grid.origin}: there are no stocks below the header. Add a row for each.")
    return table


def _settings(
    place: str, values: dict[str, float], words: dict[str, str], headers: dict[str, str]
) -> StockSettings:
    def shown(name: str) -> str:
        return quoted(headers.get(name, _HEADERS[name]))

    def year(name: str) -> int | None:
        if name in values and not (values[name].is_integer() and values[name] > 0):
            raise InputError(f"{place}: {shown(name)} is not a year. Correct it.")
        return int(values[name]) if name in values else None

    def word(name: str) -> str | None:
        cell = words.get(name, "")
        choice = slug(cell).replace("_", "-")
        if choice not in _WORDS[name] and not is_missing(cell):
            raise InputError(
                f"{place}: {shown(name)} is {quoted(cell)}. Use one of {', '.join(_WORDS[name])}."
            )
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
