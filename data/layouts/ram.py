"""The long `timeseries` table of the RAM Legacy Stock Assessment Database."""

from collections import defaultdict

from ..cells.grid import Row
from ..series import KINDS, NO_CVS, Point, Series, points_by_key
from ..tables.numbers import read_numbers
from ..tables.reading import Reading
from ..tables.table import Table
from ..tables.times import read_times
from ..tables.unused import note_ignored
from ..text import listing, quoted
from ..units import TONNES, Unit
from ..words import series_name, squashed
from .assessments import choose_assessment

_NEEDED = ("stockid", "tsid", "tsyear", "tsvalue")
# The quantities that can serve as each kind, the best first. Total biomass is a model's output, not data.
_QUANTITIES = {
    "catch": ("tcbest", "tc", "tl"),
    "tac": ("tac",),
    "effort": ("effort",),
    "spawners": ("ssb",),
    "recruits": ("r",),
}
_INDICES = ("cpue", "survb")

Assessment = dict[str, list[Point]]  # by tsid


def is_ram(headers: Row) -> bool:
    return set(map(squashed, headers)) >= set(_NEEDED)


def read_ram(tables: list[Table], reading: Reading) -> None:
    """The tables are parts of one, which may be cut anywhere."""
    stocks: dict[str, dict[str, Assessment]] = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    for table in tables:
        columns = {squashed(header): at for at, header in enumerate(table.headers)}
        _, tsid, year, value = (columns[name] for name in _NEEDED)
        keys = zip(table.stocks, table.cells(columns.get("assessid")), table.cells(tsid), strict=True)
        groups = points_by_key(keys, read_times(table, year), read_numbers(table, value), NO_CVS, table.lines)
        for (stock, assessment, quantity), points in groups.items():
            stocks[stock][assessment][quantity] += points
        note_ignored(table, [columns.get(one) for one in (*_NEEDED, "assessid", "stocklong")], warn=False)
        table.note("read", "read as a RAM Legacy table.")
    origin = listing(table.origin for table in tables)
    for stock, assessments in stocks.items():
        years = {name: _last_year(assessment) for name, assessment in assessments.items()}
        if (chosen := choose_assessment(years, stock, origin, reading)) is not None:
            _add_series(stock, assessments[chosen], origin, reading)


def _last_year(assessment: Assessment) -> float:
    return max((one.time for points in assessment.values() for one in points if one.value >= 0), default=0)


def _add_series(stock: str, assessment: Assessment, origin: str, reading: Reading) -> None:
    filled = [tsid for tsid, points in assessment.items() if reading.present(points, "index")]
    declared = {tsid: meaning for tsid in assessment if (meaning := reading.meaning(tsid)).declared}
    free = [tsid for tsid in filled if tsid not in declared]
    kinds = {tsid: one.role for tsid, one in declared.items() if one.role in KINDS and tsid in filled}
    kinds |= {tsid: "index" for tsid in free if _quantity(tsid) in _INDICES}
    for kind, quantities in _QUANTITIES.items():
        ranks = {
            tsid: (_unit(tsid) != TONNES, quantities.index(_quantity(tsid)))
            for tsid in free
            if _quantity(tsid) in quantities and (kind != "tac" or _unit(tsid) == TONNES)
        }
        if ranks and kind not in kinds.values():
            kinds[min(ranks, key=ranks.__getitem__)] = kind
    quantities_used = [_quantity(tsid) for tsid in kinds]
    for tsid, kind in kinds.items():
        is_alone = quantities_used.count(_quantity(tsid)) == 1
        name = _quantity(tsid) if is_alone else series_name(tsid.casefold())
        reading.add(stock, Series(name, kind, assessment[tsid], origin, tsid, _unit(tsid), "declared"))
    if not kinds:
        reading.fail(stock, f"{origin}: {stock} has no catch or abundance. Name a series in [data] columns.")
    reading.note("read", f"{origin}: read {listing(f'{x} as {kind}' for x, kind in kinds.items())}.", stock)
    if ignored := listing((quoted(tsid) for tsid in free if tsid not in kinds), 200):
        message = f"{origin}: ignored series: {ignored}. To use one, give it a role in [data] columns."
        reading.note("ignored-column", message, stock)


def _quantity(tsid: str) -> str:
    return tsid.partition("-")[0].casefold()


def _unit(tsid: str) -> Unit:
    code = tsid.rpartition("-")[2]
    return TONNES if code.upper() == "MT" else Unit(code, code.casefold())
