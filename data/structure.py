"""A stock's data by age, length and fleet, beside its canonical table.

A row of ages or lengths is one bin of a sample, from `lower` to before `upper`, and its `value` is a
proportion. `numbers` are ages that make up all that a series takes. In a table of biology, `lower` is the
age, and `time` is empty if the value holds in every year. `ageing_error` has the read age in `upper`.
"""

import csv
import io
import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pandas as pd

from .text import number_text, spreadsheet_safe

FILE = "data_by_age.csv"
AGES, NUMBERS, LENGTHS, FLEET_CATCH = "ages", "numbers", "lengths", "fleet_catch"
COMPOSITIONS = (AGES, NUMBERS, LENGTHS)
BIOLOGY = ("length", "weight", "catch_weight", "maturity", "mature_weight", "mortality", "ageing_sd")
AGEING_ERROR = "ageing_error"
ALL_FLEETS = "catch"  # the series of a sample from the whole catch
Fleets = Mapping[str, Mapping[int, float]]


class Cell(NamedTuple):
    """Lengths are in cm. `place` is for messages, and is not saved."""

    table: str
    series: str
    time: float
    lower: float
    upper: float
    value: float
    sample_size: float
    place: str

    @property
    def row(self) -> str:
        return self.place.partition(", column")[0]

    @property
    def origin(self) -> str:
        return self.place.partition(", row")[0]


SAVED_COLUMNS = Cell._fields[:-1]


def structure_of(cells: Iterable[Cell]) -> pd.DataFrame:
    rows = pd.DataFrame(list(cells), columns=Cell._fields).astype(dict.fromkeys(SAVED_COLUMNS[2:], float))
    return rows.sort_values(list(SAVED_COLUMNS[:5]), kind="stable", ignore_index=True)


NO_STRUCTURE = structure_of([])


def structure_text(structure: pd.DataFrame, fleets: Fleets) -> str:
    """As CSV that `read_stock` reads back exactly."""
    catches = [
        (FLEET_CATCH, name, year, math.nan, math.nan, value, math.nan)
        for name, catch in fleets.items()
        for year, value in sorted(catch.items())
    ]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(SAVED_COLUMNS)
    for table, series, *numbers in [*catches, *structure[list(SAVED_COLUMNS)].itertuples(index=False)]:
        writer.writerow(
            [table, spreadsheet_safe(series), *("" if math.isnan(x) else number_text(x) for x in numbers)]
        )
    return text.getvalue()
