"""One assessment from a table that holds several of a stock."""

from collections.abc import Mapping
from typing import Any

from ..tables.reading import Reading
from ..text import quoted, quoted_listing


def choose_assessment(years: Mapping[str, Any], stock: str, origin: str, reading: Reading) -> str | None:
    """The one asked for, or else the latest. None if the stock fails."""
    reading.keys_used.add("assessment")
    wanted = reading.options.assessment
    if wanted in years or (len(years) == 1 and wanted is None):
        return wanted or next(iter(years))
    latest = [name for name, year in years.items() if year == max(years.values())]
    choices = f"{origin}: {quoted(stock)} has the assessments {quoted_listing(years)}"
    if wanted is not None or len(latest) > 1:
        reading.fail(stock, f"{choices}. Set [data] assessment to one of them.")
        return None
    message = f"{choices}. The latest, {quoted(latest[0])}, is read; [data] assessment picks another."
    reading.note("assumed", message, stock)
    return latest[0]
