"""A stock's data by age, length and fleet, beside its canonical table.

A row of ages or lengths is one bin of a sample, from `lower` to before `upper`, and its `value` is a
proportion. `numbers` are all that a series takes at each age, in its own unit, and a missing cell has no row.
In a table of biology or of spawning, `lower` is the age, and `time` is empty if the value holds in every
year. `ageing_error` has the read age in `upper`.
"""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pandas as pd

from .text import csv_text

FILE = "data_by_age.csv"
AGES, NUMBERS, LENGTHS = "ages", "numbers", "lengths"
FLEET_CATCH, IN_NUMBERS = "fleet_catch", "index_in_numbers"  # which are only in the saved file
COMPOSITIONS = (AGES, NUMBERS, LENGTHS)
BIOLOGY = ("length", "weight", "catch_weight", "maturity", "mature_weight", "mortality", "ageing_sd")
SPAWNING = ("F_before_spawning", "M_before_spawning")
AGEING_ERROR = "ageing_error"
SHARES = ("maturity", *SPAWNING, AGEING_ERROR)
ALL_FLEETS = "catch"  # the series of a sample from the whole catch
Fleets = Mapping[str, Mapping[int, float]]


class Cell(NamedTuple):
    """Lengths are in cm. `place`, for messages, and `part`, such as a sex, are not saved."""

    table: str
    series: str
    time: float
    lower: float
    upper: float
    value: float
    sample_size: float
    place: str
    part: str = ""

    @property
    def row(self) -> str:
        return self.place.partition(", column")[0]

    @property
    def origin(self) -> str:
        return self.place.partition(", row")[0]


SAVED_COLUMNS = Cell._fields[:-2]


def structure_of(cells: Iterable[Cell]) -> pd.DataFrame:
    rows = pd.DataFrame(list(cells), columns=Cell._fields).astype(dict.fromkeys(SAVED_COLUMNS[2:], float))
    return rows.drop(columns="part").sort_values(list(SAVED_COLUMNS[:5]), kind="stable", ignore_index=True)


NO_STRUCTURE = structure_of([])


def structure_text(structure: pd.DataFrame, fleets: Fleets, in_numbers: Iterable[str]) -> str:
    """As CSV that `read_stock` reads back exactly."""
    rows: list[tuple[str | float, ...]] = [
        (FLEET_CATCH, name, year, math.nan, math.nan, value, math.nan)
        for name, catch in fleets.items()
        for year, value in sorted(catch.items())
    ]
    rows += [(IN_NUMBERS, name, *[math.nan] * 5) for name in in_numbers]
    return csv_text([SAVED_COLUMNS, *rows, *structure[list(SAVED_COLUMNS)].itertuples(index=False)])
