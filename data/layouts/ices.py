"""Exports of the ICES standard graphs (SAG): a row for each year of each assessment."""

import math
from collections import defaultdict

from ..cells.grid import Row
from ..cells.numbers import is_missing
from ..series import KINDS, Point, Series
from ..tables.columns import note_ignored, read_numbers, read_times
from ..tables.points import present
from ..tables.reading import Reading
from ..tables.roles.headers import INDEX_WORDS, OTHER, Meaning, meaning_of
from ..tables.table import Table
from ..text import columns_entry, listing, quoted, year_ranges
from ..units import parse_unit
from ..words import slug, words_of
from .assessments import choose_assessment

# The web site, the icesSAG package and their older versions spell the headers in several ways.
_SPELLINGS = {
    "stockkeylabel": "fishstock",
    "ssb": "stocksize",
    "catchesladingsunits": "units",
    "catcheslandingsunits": "units",
}
_SERIES = ("catches", "landings", "discards", "recruitment", "stocksize")
_ICES_CODES = {"ne3": "thousand fish", "ne6": "million fish", "ne9": "billion fish"}


def _key(header: str) -> str:
    key = slug(header[:60].partition("(")[0]).replace("_", "")
    return _SPELLINGS.get(key, key)


def is_ices(headers: Row) -> bool:
    keys = set(map(_key, headers[:200]))
    return {"year", "stocksize"} <= keys and bool(keys & {"stocksizedescription", "lowstocksize"})


def ices_meaning(header: str, reading: Reading) -> Meaning:
    if (meaning := reading.meaning(header)).declared:
        return meaning
    key = _key(header)
    return Meaning({"year": "time", "fishstock": "stock"}.get(key, OTHER), key)


def read_ices(table: Table, reading: Reading) -> None:
    reading.keys_used.add("assessment")
    columns = {_key(header): at for at, header in reversed(list(enumerate(table.headers)))}
    free = {
        key: columns[key] for key in _SERIES if key in columns and not table.meanings[columns[key]].declared
    }
    numbers = read_numbers(table, [*free.values(), *table.having(*KINDS)], reading)
    times = read_times(table, columns["year"], reading)
    stocks: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    names = table.cells(columns.get("assessmentkey", columns.get("assessmentyear")))
    for row, (stock, assessment) in enumerate(zip(table.stocks, names, strict=True)):
        if not math.isnan(times[row]):
            stocks[stock][str(assessment)].append(row)
    dates = table.cells(columns.get("assessmentyear", columns["year"]))
    for stock, assessments in stocks.items():
        years = {name: max(dates[row] for row in rows) for name, rows in assessments.items()}
        if (chosen := choose_assessment(years, stock, f"{table.origin}: {quoted(stock)}", reading)) is None:
            continue
        rows = assessments[chosen]
        points = {
            at: [Point(times[row], own[row], math.nan, table.lines[row]) for row in rows]
            for at, own in numbers.items()
        }
        filled = {at: own for at, own in points.items() if present(own, "index", reading)}
        if filled:
            labels = {key: table.rows[rows[0]][at] for key, at in columns.items()}
            _add_stock(
                table, stock, {key: at for key, at in free.items() if at in filled}, filled, labels, reading
            )
    note_ignored(table, [*numbers, *table.having("time", "stock")], reading, warn=False)
    reading.note("read", f"{table.origin}: read as an export of the ICES standard graphs.")


def _add_stock(
    table: Table,
    stock: str,
    free: dict[str, int],
    points: dict[int, list[Point]],
    labels: dict[str, str],
    reading: Reading,
) -> None:
    kinds = {at: table.meanings[at].role for at in table.having(*KINDS) if at in points}
    if not table.having("catch"):
        kinds |= dict.fromkeys(_catch_column(table, stock, free, points, reading), "catch")
    if "recruitment" in free and not table.having("recruits"):
        kinds[free["recruitment"]] = "recruits"
        age = labels.get("recruitmentage", "")
        if not is_missing(age) and age != "0":
            message = (
                f"recruits are listed in the year in which they reach age {quoted(age)}, and are not moved"
            )
            reading.note(
                "doubtful-time",
                f"{table.origin}: {message}. A stock-recruit curve pairs them with the spawners of "
                "their own row, so move them back to the year of spawning before you fit one.",
                stock,
            )
    if "stocksize" in free:
        header, description = table.headers[free["stocksize"]], labels.get("stocksizedescription", "")
        if kind := _kind_of_stock_size(description):
            kinds[free["stocksize"]] = kind
        else:
            reading.note(
                "doubtful-column",
                f"{table.origin}: {quoted(header)} is left out, as its description, "
                f"{quoted(description)}, is "
                f"neither spawners nor an index. To fit it, set {columns_entry({header: 'index'})}.",
                stock,
            )
    for column, kind in kinds.items():
        header, meaning = table.headers[column], table.meanings[column]
        unit = labels.get("units" if kind == "catch" else f"{_key(header)}units", "")
        stated = (
            meaning_of(header).unit
            if is_missing(unit)
            else parse_unit(_ICES_CODES.get(unit.casefold(), unit))
        )
        own, name = present(points[column], kind, reading), meaning.name if meaning.declared else kind
        reading.add(stock, Series(name, kind, own, table.origin, header, stated, "declared"))
    readings = listing(f"{quoted(table.headers[at])} as {kind}" for at, kind in kinds.items())
    reading.note("read", f"{table.origin}: read {readings}.", stock)


def _catch_column(
    table: Table, stock: str, free: dict[str, int], points: dict[int, list[Point]], reading: Reading
) -> list[int]:
    """Catches include the discards, so landings are used only if they cover more years."""
    years = {key: {p.time for p in points[at] if not math.isnan(p.value)} for key, at in free.items()}
    catches, landings = years.get("catches", set()), years.get("landings", set())
    if not landings - catches:
        return [free["catches"]] if catches else []
    header = table.headers[free["landings"]]
    if catches:
        other = table.headers[free["catches"]]
        doubt = f"{quoted(other)} has no value in {year_ranges(landings - catches)}"
        remedy = f"To use it all the same, set {columns_entry({other: 'catch'})}."
    elif "discards" in free and any(point.value > 0 for point in points[free["discards"]]):
        doubt = "there is no total catch"
        both = dict.fromkeys((header, table.headers[free["discards"]]), "catch")
        remedy = f"To add the discards, set {columns_entry(both)}."
    else:
        return [free["landings"]]
    message = f"{quoted(header)} is read as the catch, without discards, as {doubt}. {remedy}"
    reading.note("doubtful-column", f"{table.origin}: {message}", stock)
    return [free["landings"]]


def _kind_of_stock_size(description: str) -> str | None:
    """Anything else, such as B/Bmsy, is a model's result."""
    words = set(words_of(description[:200]))
    if words & (INDEX_WORDS - {"abundance"}):
        return "index"
    is_relative = bool(words & {"per", "relative", "ratio"})
    return "spawners" if words & {"ssb", "spawning"} and not is_relative else None
