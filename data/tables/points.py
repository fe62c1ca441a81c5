"""Rows of numbers to the points of series."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import repeat
from typing import TypeVar

from ..series import Point
from .reading import Reading

Key = TypeVar("Key", bound=Hashable)


def group_points(
    keys: Iterable[Key],
    times: Iterable[float],
    values: Iterable[float],
    cvs: Iterable[float] | None,
    lines: Iterable[int],
) -> dict[Key, list[Point]]:
    groups: dict[Key, list[Point]] = defaultdict(list)
    for key, time, value, cv, line in zip(keys, times, values, cvs or repeat(math.nan), lines, strict=False):
        if not math.isnan(time):
            groups[key].append(Point(time, value, cv, line))
    return groups


def present(points: list[Point], kind: str, reading: Reading) -> list[Point]:
    """Drop what is missing, or declared to be. Catch keeps its empty years, as they are gaps."""
    if marks := reading.missing_numbers:
        value_marks = marks - {0} if kind == "catch" else marks
        points = [
            x._replace(
                value=math.nan if x.value in value_marks else x.value, cv=math.nan if x.cv in marks else x.cv
            )
            for x in points
        ]
    known = [point for point in points if not math.isnan(point.value)]
    return points if kind == "catch" and known else known
