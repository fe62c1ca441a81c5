"""Draws as a long table of quantiles."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...fitting.posterior.summaries import BAND
from ...models.parameters import Array
from ..base import Table


def band_table(name: str, places: Any, quantities: Mapping[str, Array], **constants: str) -> Table:
    """Each quantity has a row for each draw, and a column for each of the first places."""
    return stacked(
        [
            {name: places[: draws.shape[1]], "quantity": quantity, **constants, **_band(draws)}
            for quantity, draws in quantities.items()
        ]
    )


def _band(draws: Array) -> Table:
    """Over the draws in which the quantity exists."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN")
        return dict(zip(BAND, np.nanquantile(draws, list(BAND.values()), axis=0), strict=True))


def stacked(tables: list[Table]) -> Table:
    columns = [dict(zip(table, np.broadcast_arrays(*table.values()), strict=True)) for table in tables]
    return {name: np.concatenate([table[name] for table in columns]) for name in columns[0]}
