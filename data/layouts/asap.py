"""The input file of ASAP 3 (Legault and Restrepo, 1999), which WHAM reads too. Its ages count from 1."""

import math

import numpy as np
import pandas as pd

from ..ages.matrices import biology_cells, number_cells
from ..cells.grid import Grid
from ..series import Point, Series
from ..structure import SPAWNING
from ..tables.reading import NO_STOCK, Reading
from ..text import quoted, quoted_listing
from ..units import THOUSAND_FISH, tidy
from ..words import series_name, unique_name
from .free_text import Stream, lines_of

_TEST_VALUE = -23456  # with which the numbers end
_IN_NUMBERS = 2
_INDEX_KEYS = [
    "unit",
    "age_unit",
    "weights",
    "month",
    "fleet",
    "curve",
    "first",
    "last",
    "has_ages",
    "is_used",
]


def is_asap(grid: Grid) -> bool:
    is_marked = "ASAP" in " ".join(grid.rows[0]) or str(_TEST_VALUE) in (row[0] for row in grid.rows[-200:])
    return is_marked and [len(line.numbers) for line in lines_of(grid, 60)][:6] == [1] * 6


def read_asap(grid: Grid, reading: Reading) -> None:
    stream = Stream(grid, "ASAP 3")
    years, first_year, ages, fleets, blocks, indices = (stream.count() for _ in range(6))

    def matrix(columns: int, first: int = 1) -> pd.DataFrame:
        values = np.reshape(stream.take(years * columns), (years, columns))
        return pd.DataFrame(values, range(first_year, first_year + years), range(first, first + columns))

    mortality, (is_fecundity, spawning_time), maturity = matrix(ages), stream.take(2), matrix(ages)
    weights = {number: matrix(ages) for number in range(1, stream.count() + 1)}
    *_, of_catch, _, of_spawners, _ = stream.take(2 * fleets + 4)
    stream.take(fleets * years + blocks * (1 + 4 * (ages + 6)) + 3 * fleets + 4)  # selectivity and reports
    landed, discarded = ([matrix(ages + 1) for _ in range(fleets)] for _ in range(2))
    stream.take(fleets * years * ages)  # the shares that are released
    keys = pd.DataFrame({key: stream.take(indices) for key in _INDEX_KEYS})
    stream.take(indices * 4 * (ages + 6))  # selectivity
    surveys = [matrix(ages + 4, first=-2) for _ in range(indices)]  # year, index, cv, the ages, sample size
    keys["is_used"] *= stream.take(8 + years + indices)[8 + years :]  # a weight of 0 leaves an index out too
    stream.take(2 * fleets)
    cvs, _, sizes, _ = (matrix(fleets, first=0) for _ in range(4))
    last_projected = stream.take(6 * fleets + 5 * indices + ages + 15)[-1]
    stream.take(5 * max(last_projected - first_year - years + 1, 0) + 9)
    if stream.take(1) != [_TEST_VALUE] or not {of_catch, of_spawners} <= weights.keys():
        raise stream.line.error(f"stands where ASAP 3 expects its test value, {_TEST_VALUE}")
    tables = {"mortality": mortality, "mature_weight" if is_fecundity else "maturity": maturity}
    tables |= {"weight": weights[int(of_spawners)], "catch_weight": weights[int(of_catch)]}
    tables |= dict.fromkeys(SPAWNING if spawning_time else (), 0 * mortality + spawning_time)
    for table, values in tables.items():
        reading.spare_cells += biology_cells(table, values, grid.origin)
    names = _names(grid, fleets, indices)
    for at, name in enumerate(names[:fleets]):
        caught = landed[at].where(landed[at] >= 0) + discarded[at].clip(lower=0)
        points = [Point(year, tidy(x), cvs[at][year], 0) for year, x in caught.pop(ages + 1).items()]
        reading.add(NO_STOCK, Series(name, "catch", points, grid.origin, name, fleet="declared"))
        reading.spare_cells += number_cells(name, caught[sizes[at] > 0], sizes[at], 0, grid.origin)
    for name, survey, (_, own) in zip(names[fleets:], surveys, keys.iterrows(), strict=True):
        if own["is_used"]:
            _add_index(name, survey, own, grid.origin, reading)
    if unused := quoted_listing(names[fleets + at] for at in keys.index[keys["is_used"] == 0]):
        reading.note("ignored-column", f"{grid.origin}: as in ASAP, these indices are not used: {unused}.")
    message = "Discards are added to the catch. Its selectivity, penalties and starting values are not read."
    reading.note("read", f"{grid.origin}: read as an ASAP input file. {message}")


def _names(grid: Grid, fleets: int, indices: int) -> list[str]:
    """They may follow the numbers, each after #$."""
    written = [series_name(" ".join(row)) for row in grid.rows if row[0].startswith("#$")]
    numbered = [f"fleet{at + 1}" for at in range(fleets)] + [f"index{at + 1}" for at in range(indices)]
    names: list[str] = []
    for name in written if len(written) == len(numbered) else numbered:
        names.append(unique_name(name, names))
    return names


def _add_index(label: str, survey: pd.DataFrame, keys: pd.Series, origin: str, reading: Reading) -> None:
    """Month 1 is the first of January, and -1 stands for the mean of the year."""
    timing, oldest = 0.5 if keys["month"] < 0 else (keys["month"] - 1) / 12, survey.columns[-2]
    survey = survey[survey[-1] > 0].rename(index=lambda year: round(year + timing, 4))
    points = [Point(time, x, cv if cv > 0 else math.nan, 0) for time, x, cv in survey[[-1, 0]].itertuples()]
    role, name = reading.role_and_name(label, "index", label)
    unit = THOUSAND_FISH if keys["unit"] == _IN_NUMBERS else None
    reading.add(NO_STOCK, Series(name, role, points, origin, label, unit))
    numbers, sizes = survey.loc[:, max(keys["first"], 1) : min(keys["last"], oldest)], survey[oldest + 1]
    if role != "index":
        return
    if keys["first"] == keys["last"]:  # such as an index of recruits
        numbers = survey[-1].to_frame(keys["first"])
        reading.spare_cells += number_cells(name, numbers, sizes.clip(lower=1), oldest, origin)
    elif keys["has_ages"] and keys["age_unit"] == _IN_NUMBERS:
        reading.spare_cells += number_cells(name, numbers[numbers >= 0][sizes > 0], sizes, oldest, origin)
    elif keys["has_ages"]:
        reading.note("doubtful-row", f"{origin}: the ages of {quoted(label)} are left out, being by weight.")
