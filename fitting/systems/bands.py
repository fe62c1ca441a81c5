"""Draws as a long table of quantiles."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...models.base import Array
from ...models.systems.base import Table
from ..summaries import band_of


def band_table(name: str, places: Any, quantities: Mapping[str, Array], **constants: str) -> Table:
    """Each quantity has a row for each draw, and a column for each of the first places."""
    return stacked(
        [
            {name: places[: draws.shape[1]], "quantity": quantity, **constants, **band_of(draws)}
            for quantity, draws in quantities.items()
        ]
    )


def stacked(tables: list[Table]) -> Table:
    columns = [dict(zip(table, np.broadcast_arrays(*table.values()), strict=True)) for table in tables]
    return {name: np.concatenate([table[name] for table in columns]) for name in columns[0]}
