"""From files to `Stock`."""

import difflib
import re
from collections.abc import Sequence

from .assembly.assemble import assemble
from .files.sources import Source, load_grids
from .layouts.jabba import ROLE_WORDS
from .layouts.recognition import read_grids
from .messages import InputError, Notice
from .options import DataOptions
from .stock import Stock
from .tables.reading import NO_STOCK, Reading
from .text import listing, quoted, quoted_listing

__all__ = ["Source", "read_stock", "read_stocks"]


def read_stock(sources: Source | Sequence[Source], options: DataOptions | None = None) -> Stock:
    """Read one stock from paths or data frames, which are joined on year."""
    reading, origin = _read(sources, options)
    names = _chosen_stocks(reading, origin)
    if len(names) > 1:
        raise InputError(
            f"{origin}: there are {len(names)} stocks: {quoted_listing(names)}. "
            "Choose one with --stock NAME or [data] stock."
        )
    return _stock(names[0], reading, alone=True)


def read_stocks(
    sources: Source | Sequence[Source], options: DataOptions | None = None
) -> dict[str, Stock | InputError]:
    """Read every stock. A fault in one stock's rows is returned in its place; a fault in a file is raised."""
    reading, origin = _read(sources, options)
    names = _chosen_stocks(reading, origin)
    stocks: dict[str, Stock | InputError] = {}
    for name in names:
        try:
            stock = _stock(name, reading, alone=len(names) == 1)
            stocks[stock.name] = stock
        except InputError as error:
            stocks[name or _default_name(reading)] = error.with_traceback(None)
    return stocks


def _read(sources: Source | Sequence[Source], options: DataOptions | None) -> tuple[Reading, str]:
    listed = [sources] if isinstance(sources, Source) else list(sources)
    if not listed:
        raise InputError("There is no data file. Name one in [data] files.")
    reading = Reading(options or DataOptions())
    grids = load_grids(listed, reading)
    origin = listing(grid.origin for grid in grids)
    read_grids(grids, reading)
    if unused := reading.unused_declarations():
        raise InputError(
            f"{origin}: [data] columns names {quoted(unused[0])}, but there is no such column."
            f"{_nearest(unused[0], list(reading.headers_seen.values()))} Correct or remove the entry."
        )
    if not reading.series and not reading.failures:
        if reading.settings:
            raise InputError(
                f"{origin}: this describes stocks, but has no years. Add the file with their catch."
            )
        raise InputError(f"{origin}: every value is missing. Fill in the catch and abundance columns.")
    return reading, origin


def _chosen_stocks(reading: Reading, origin: str) -> list[str]:
    names = [name for name in dict.fromkeys([*reading.series, *reading.failures]) if name != NO_STOCK]
    wanted = reading.options.stock
    if not names or wanted is None:
        return names or [NO_STOCK]
    alike = [name for name in names if name.casefold() == wanted.strip().casefold()]
    if wanted in names and len(alike) > 1:
        message = f"{quoted_listing(alike)} are read as different stocks. If they are one, name them alike."
        reading.note("assumed", f"{origin}: {message}", wanted)
    if wanted in names or len(alike) == 1:
        return [wanted if wanted in names else alike[0]]
    raise InputError(
        f"{origin}: there are no data for the stock {quoted(wanted)}.{_nearest(wanted, names)} "
        f"Set --stock or [data] stock to one of {quoted_listing(names)}."
    )


def _nearest(text: str, choices: list[str]) -> str:
    matches = difflib.get_close_matches(text, choices, n=1)
    return f" Did you mean {quoted(matches[0])}?" if matches else ""


def _stock(key: str, reading: Reading, *, alone: bool) -> Stock:
    if key in reading.failures:
        raise reading.failures[key]
    series, notices = list(reading.series[key]), list(reading.notices[key])
    options = reading.options
    if key != NO_STOCK:
        shared = reading.series.get(NO_STOCK, [])
        if not alone and (stray := [one for one in shared if one.kind != "covariate"]):
            raise InputError(f"{stray[0].place} does not say which stock it is for. Add a stock column.")
        series, notices = series + shared, reading.notices[NO_STOCK] + notices
        options = options.model_copy(update={"stock": key})
    name = key or _default_name(reading)
    if key == NO_STOCK and options.stock is None and len(reading.settings) == 1:
        name = next(iter(reading.settings))
    settings = reading.settings.get(name)
    if isinstance(settings, InputError):
        raise settings
    if reading.settings and settings is None:
        notices.append(
            Notice("no-settings", f"The table of stocks has no row for {quoted(name)}, so it sets nothing.")
        )
    return assemble(name, series, notices, options, settings)


def _default_name(reading: Reading) -> str:
    """The first file's name, less the word that only tells it from the others: `bet_catch` gives `bet`."""
    title = next(iter(reading.titles), "stock")
    if len(reading.titles) > 1:
        title = (
            "_".join(word for word in re.split(r"[_ ]", title) if word.casefold() not in ROLE_WORDS) or title
        )
    return reading.options.stock or title
