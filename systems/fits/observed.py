"""A table of observed series to fit a system to: a time, and a column for each state that was seen."""

import csv
import io
import os
from collections.abc import Collection
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from ...data.cells.grid import Grid, Number, frame_grid, padded, without_trailing_blanks
from ...data.cells.numbers import is_missing, parse_number
from ...data.files.decoding import known_encoding
from ...data.messages import InputError
from ...data.text import listing, quoted

Observed: TypeAlias = str | os.PathLike[str] | pd.DataFrame
_TIMES = ("time", "year", "t")
_MOST_BYTES, _LEAST_ROWS, _MOST_ROWS = 1_000_000, 4, 2000


def read_observed(source: Observed, states: Collection[str]) -> pd.DataFrame:
    """In order of time. A missing value is NaN."""
    grid = frame_grid(source, "the data frame") if isinstance(source, pd.DataFrame) else _grid(Path(source))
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


def _grid(path: Path) -> Grid:
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{path}: this file cannot be read ({reason}). Check its name.") from None
    if len(content) > _MOST_BYTES or content.startswith(b"PK\x03\x04"):
        raise InputError(f"{path}: give the observed series as a CSV file of at most 1 MB.")
    text = content.decode(known_encoding(content, path.name, None) or "cp1252", "replace").lstrip("\ufeff")
    separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    try:
        return Grid(path.name, path.stem, separator).fill(
            (rows.line_num, [cell.strip() for cell in row]) for row in rows
        )
    except csv.Error as error:
        raise InputError(f"{path}, row {rows.line_num}: {error}. Save the table as CSV.") from None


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
