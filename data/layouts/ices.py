"""Exports of the ICES standard graphs (SAG): a row for each year of each assessment."""

import math

from ..cells.grid import Row
from ..cells.numbers import is_missing
from ..series import KINDS, Point, Series, grouped
from ..tables.numbers import read_numbers
from ..tables.reading import Reading
from ..tables.roles.headers import INDEX_WORDS, OTHER, Meaning, has_word, meaning_of
from ..tables.table import Table
from ..tables.times import read_times
from ..tables.unused import note_ignored
from ..text import columns_entry, listing, quoted, year_ranges
from ..units import parse_unit
from ..words import squashed, vocabulary
from .assessments import choose_assessment

# The web site, the icesSAG package and their older versions spell the headers in several ways.
_SPELLINGS = {"stockkeylabel": "fishstock", "ssb": "stocksize"}
_SPELLINGS |= dict.fromkeys(("catchesladingsunits", "catcheslandingsunits"), "units")
_SERIES = ("catches", "landings", "discards", "recruitment", "stocksize")
_ICES_CODES = {"ne3": "thousand fish", "ne6": "million fish", "ne9": "billion fish"}


def _key(header: str) -> str:
    key = squashed(header.partition("(")[0])
    return _SPELLINGS.get(key, key)


def is_ices(headers: Row) -> bool:
    keys = set(map(_key, headers[:200]))
    return {"year", "stocksize"} <= keys and bool(keys & {"stocksizedescription", "lowstocksize"})


def ices_meaning(header: str, reading: Reading) -> Meaning:
    meaning, key = reading.meaning(header), _key(header)
    role = {"year": "time", "fishstock": "stock"}.get(key, "value" if key in _SERIES else OTHER)
    return meaning if meaning.declared else Meaning(role, key)


def read_ices(table: Table) -> None:
    columns = {_key(header): at for at, header in reversed(list(enumerate(table.headers)))}
    numbers = {at: read_numbers(table, at) for at in table.undeclared("value") + table.having(*KINDS)}
    times = read_times(table, columns["year"])
    names = table.cells(columns.get("assessmentkey", columns.get("assessmentyear")))
    dates = table.cells(columns.get("assessmentyear", columns["year"]))
    dated = (row for row, time in enumerate(times) if not math.isnan(time))
    for stock, of_stock in grouped(dated, table.stocks.__getitem__).items():
        assessments = grouped(of_stock, lambda row: str(names[row]))
        years = {name: max(dates[row] for row in rows) for name, rows in assessments.items()}
        if (chosen := choose_assessment(years, stock, table.origin, table.reading)) is not None:
            rows = assessments[chosen]
            of_rows = [(row, times[row], table.lines[row]) for row in rows]
            points = {
                at: [Point(t, x[row], math.nan, line) for row, t, line in of_rows]
                for at, x in numbers.items()
            }
            filled = {at: own for at, own in points.items() if table.reading.present(own, "index")}
            _add_stock(table, stock, filled, {key: table.rows[rows[0]][at] for key, at in columns.items()})
    note_ignored(table, [*numbers, *table.having("time", "stock")], warn=False)
    table.note("read", "read as an export of the ICES standard graphs.")


def _add_stock(table: Table, stock: str, points: dict[int, list[Point]], labels: dict[str, str]) -> None:
    free = {table.meanings[at].name: at for at in reversed(table.having("value")) if at in points}
    kinds = {at: table.meanings[at].role for at in table.having(*KINDS) if at in points}
    if not table.having("catch") and (catch := _catch_column(table, stock, free, points)) is not None:
        kinds[catch] = "catch"
    if "recruitment" in free and not table.having("recruits"):
        kinds[free["recruitment"]], age = "recruits", labels.get("recruitmentage", "")
        if not is_missing(age) and age != "0":
            message = (
                f"recruits stay in the year in which they reach age {quoted(age)}. For a stock-recruit curve,"
            )
            message += " first move them back to the year of their spawners."
            table.note("doubtful-time", message, stock)
    if (size := free.get("stocksize")) is not None:
        if kind := _kind_of_stock_size(description := labels.get("stocksizedescription", "")):
            kinds[size] = kind
        else:
            message = f"{table.shown(size)} is left out, as {quoted(description)} is no spawners or index."
            table.note("doubtful-column", f"{message} To use it, give it a role in [data] columns.", stock)
    for column, kind in kinds.items():
        header, meaning = table.headers[column], table.meanings[column]
        unit = labels.get("units" if kind == "catch" else f"{_key(header)}units", "")
        written = None if is_missing(unit) else parse_unit(_ICES_CODES.get(unit.casefold(), unit))
        stated = written or meaning_of(header).unit
        name = meaning.name if meaning.declared else kind
        table.reading.add(stock, Series(name, kind, points[column], table.origin, header, stated, "declared"))
    if kinds:
        readings = listing(f"{table.shown(at)} as {kind}" for at, kind in kinds.items())
        table.note("read", f"read {readings}.", stock)


def _catch_column(
    table: Table, stock: str, free: dict[str, int], points: dict[int, list[Point]]
) -> int | None:
    """Catches include the discards, so landings are used only if they cover more years."""
    years = {key: {x.time for x in points[at] if not math.isnan(x.value)} for key, at in free.items()}
    if not (lacking := years.get("landings", set()) - years.get("catches", set())):
        return free.get("catches")
    if "catches" in free:
        doubt = f"{table.shown(free['catches'])} has no value in {year_ranges(lacking)}"
        remedy = f"To use it all the same, set {table.entry(free['catches'], 'catch')}."
    elif "discards" in free and any(point.value > 0 for point in points[free["discards"]]):
        both = {table.headers[free[key]]: "catch" for key in ("landings", "discards")}
        doubt, remedy = "there is no total catch", f"To add the discards, set {columns_entry(both)}."
    else:
        return free["landings"]
    message = f"{table.shown(free['landings'])} is read as the catch, without discards, as {doubt}. {remedy}"
    table.note("doubtful-column", message, stock)
    return free["landings"]


def _kind_of_stock_size(description: str) -> str | None:
    """Anything else, such as B/Bmsy, is a model's result."""
    if has_word(description, INDEX_WORDS - {"abundance"}):
        return "index"
    is_relative = has_word(description, vocabulary("per relative ratio"))
    return "spawners" if has_word(description, vocabulary("ssb spawning")) and not is_relative else None
