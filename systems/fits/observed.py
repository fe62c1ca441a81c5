"""A table of observed series to fit a system to: a time, and a column for each state that was seen."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from ...data.cells.grid import Grid, Number, padded, without_trailing_blanks
from ...data.cells.numbers import is_missing, parse_number
from ...data.load import load
from ...data.messages import InputError
from ...data.text import listing, quoted

Observed: TypeAlias = str | os.PathLike[str] | pd.DataFrame
_TIMES = ("time", "year", "t")
_LEAST_ROWS, _MOST_ROWS = 4, 2000


def read_observed(source: Observed, states: Collection[str]) -> pd.DataFrame:
    """In order of time. A missing value is NaN."""
    grid = _grid(source)
    # A spreadsheet may end each row with separators.
    titles = without_trailing_blanks(grid.rows[0]) if grid.rows else []
    header = [_column(cell, states, grid) for cell in titles]
    if "time" not in header or len(header) < 2 or len(set(header)) < len(header):
        raise InputError(f"{grid.origin}: give one column named time, and one for any of {listing(states)}.")
    has_commas = grid.separator != "," and any("," in cell for row in grid.rows[1:] for cell in row)
    rows = []
    for line, row in zip(grid.lines[1:], grid.rows[1:], strict=True):
        place = f"{grid.origin}, row {line}"
        if any(row[len(header) :]):
            raise InputError(f"{place}: there are more cells than headers. Remove the rest.")
        cells = zip(header, padded(row, len(header)), strict=True)
        rows.append({name: _value(cell, name, "," if has_commas else ".", place) for name, cell in cells})
    table = pd.DataFrame(rows, columns=["time", *(name for name in states if name in header)], dtype=float)
    table = table.dropna(how="all", subset=table.columns[1:]).dropna(axis=1, how="all")
    if table.empty or table["time"].nunique() < _LEAST_ROWS or len(table) > _MOST_ROWS:
        raise InputError(
            f"{grid.origin}: give values at {_LEAST_ROWS} times or more, in at most {_MOST_ROWS:,} rows."
        )
    return table.sort_values("time", kind="stable", ignore_index=True)


def _grid(source: Observed) -> Grid:
    origin = "the data frame" if isinstance(source, pd.DataFrame) else Path(source).name
    sheets = load(source if isinstance(source, pd.DataFrame) else Path(source), origin)
    if len(grids := [grid for sheet in sheets for grid in sheet.grids]) != 1:
        raise InputError(f"{origin}: it has {len(grids)} tables. Give the observed series in one.")
    return grids[0]


def _column(cell: str, states: Collection[str], grid: Grid) -> str:
    known = {**{name.lower(): name for name in states}, **dict.fromkeys(_TIMES, "time")}
    if cell.lower() not in known:
        raise InputError(
            f"{grid.origin}: the column {quoted(cell)} is no state of this system. Name the columns time "
            f"and any of {listing(states)}, and remove the rest."
        )
    return known[cell.lower()]


def _value(cell: str, name: str, decimal: str, place: str) -> float:
    if name != "time" and is_missing(cell):
        return np.nan
    value = parse_number(cell, "." if isinstance(cell, Number) else decimal)
    if value is None:
        raise InputError(f"{place}, {name}: {quoted(cell)} is not a number. Correct it.")
    if name != "time" and value <= 0:
        raise InputError(
            f"{place}, {name}: errors are lognormal, so {quoted(cell)} cannot be fitted. Leave the cell "
            "empty, or give a value above 0."
        )
    return value
