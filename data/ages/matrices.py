"""Matrices by year and age, as the files of other models hold them. NaN is a missing cell."""

import math

import pandas as pd

from ..structure import NUMBERS, SHARES, Cell

_NEGLIGIBLE = 0.05


def biology_cells(table: str, matrix: pd.DataFrame, origin: str) -> list[Cell]:
    """Only a share can be zero. Such files write 0 or -1 for an unknown weight."""
    known = matrix.where(matrix >= 0 if table in (*SHARES, "mature_weight") else matrix > 0)
    return [
        Cell(table, "", year, age, math.nan, value, math.nan, f"{origin}, row of {year}")
        for (year, age), value in known.stack().dropna().items()
    ]


def number_cells(
    series: str, matrix: pd.DataFrame, sizes: pd.Series, oldest: float, origin: str
) -> list[Cell]:
    """The last age holds all older fish, if it is no younger than `oldest`."""
    ends = {age: math.inf if age == matrix.columns[-1] >= oldest else age + 1 for age in matrix.columns}
    return [
        Cell(NUMBERS, series, time, age, ends[age], value, sizes[time], f"{origin}, row of {int(time)}")
        for (time, age), value in matrix[matrix.sum(axis=1) > 0].stack().dropna().items()
    ]


def nearly_whole(matrix: pd.DataFrame) -> pd.DataFrame:
    """The rows that can be added up: their missing ages usually hold little, and count as zero."""
    usual = matrix.mean().fillna(0.0)
    return matrix[matrix.isna().dot(usual) < _NEGLIGIBLE * usual.sum()].fillna(0.0)
