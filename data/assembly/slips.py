"""Guesses at mistakes in typing or units. They are pointed out and never corrected."""

import math
from statistics import median

from ..cells.numbers import is_nines
from ..messages import Notice
from ..series import ABUNDANCE_KINDS, Point, Series
from ..text import listing, number_text, year_ranges

_OFF_EACH_NEIGHBOUR = 5
_OFF_THEIR_MEAN = 7  # a dropped or added digit is a factor of 10, less the ordinary scatter
_NEIGHBOURS_AGREE = 3
_CHANGE_OF_UNIT = 300
_LONELY_YEARS = 40
_CATCH_PER_BIOMASS = (1 / 2000, 20)
_LARGE_CV = 3
_MARK_OFF_RANGE = 5  # times the range of a series' other values
_LONGEST_PLACEHOLDER = 3


def likely_slips(series: list[Series]) -> list[Notice]:
    checked = [one for one in series if one.kind in ("catch", *ABUNDANCE_KINDS)]
    messages = [
        f"{one.place}: {remark}"
        for one in checked
        for remark in (*_spikes(one), *_steps(one), *_lonely_years(one), *_large_cvs(one))
    ]
    messages += [mark_message(one, marks) for one in series if (marks := likely_marks(one))]
    messages += [*_unit_mismatches(checked), *_placeholder_zeros(checked)]
    return [Notice("likely-slip", message) for message in messages]


def likely_marks(series: Series) -> list[Point]:
    """Values such as -999 that lie far from all the others, as a mark for a missing value does."""
    marks = [point for point in series.points if abs(point.value) >= 9 and is_nines(point.value)]
    others = [point.value for point in series.points if not is_nines(point.value)] if marks else []
    if not others:
        return []
    low, high = min(others), max(others)
    margin = _MARK_OFF_RANGE * (high - low or abs(high))
    if series.kind != "covariate":
        margin = max(margin, _MARK_OFF_RANGE * high)
    return [point for point in marks if not low - margin <= point.value <= high + margin]


def mark_message(series: Series, marks: list[Point]) -> str:
    values = ", ".join(dict.fromkeys(number_text(point.value) for point in marks))
    return (
        f"{series.place}: {listing((x.shown for x in marks), 5)} looks like a mark for a missing value. If "
        f"it is one, set [data] missing = [{values}]. If it is a true value, set [data] slips_checked = true."
    )


def _placeholder_zeros(series: list[Series]) -> list[str]:
    """A last year of zero catch is the status year, in which there is then no fishing."""
    catch = next((one for one in series if one.kind == "catch"), None)
    if catch is None or catch.points[-1].value > 0:
        return []
    last = max((point.time for point in catch.points if point.value > 0), default=math.inf)
    zeros = [point for point in catch.points if point.time > last]
    is_watched = any(one.kind != "catch" and one.points[-1].time >= last + 2 for one in series)
    if not zeros or (len(zeros) > _LONGEST_PLACEHOLDER and is_watched):
        return []
    return [
        f"{catch.place} ends with zero in {year_ranges(point.time for point in zeros)} (row {zeros[0].row}), "
        "so the stock's status is given for a year without fishing. If that catch is only not yet known, set "
        f"[data] end_year = {number_text(last)}. If the fishery was closed, set [data] slips_checked = true."
    ]


def _factor(one: float, other: float) -> float:
    return max(one / other, other / one)


def _spikes(series: Series) -> list[str]:
    points = [point for point in series.points if point.value > 0]
    values = [point.value for point in points]
    if len(points) < 3 or max(map(_factor, values, values[1:])) < _OFF_EACH_NEIGHBOUR:
        return []
    remarks = []
    for position, point in enumerate(points):
        middle = min(max(position, 1), len(points) - 2)
        one, other = (points[at].value for at in (middle - 1, middle, middle + 1) if at != position)
        if min(_factor(point.value, one), _factor(point.value, other)) < _OFF_EACH_NEIGHBOUR:
            continue
        usual = math.sqrt(one) * math.sqrt(other)
        fishery_begins = series.kind == "catch" and position == 0 and point.value < usual
        factor = _factor(point.value, usual)
        if factor >= _OFF_THEIR_MEAN and _factor(one, other) <= _NEIGHBOURS_AGREE and not fishery_begins:
            remarks.append(
                f"{point.shown} is about {factor:.0f} times too {'low' if point.value < usual else 'high'} "
                f"for its neighbours, {number_text(one)} and {number_text(other)}. Check it against the "
                "source."
            )
    return remarks


def _steps(series: Series) -> list[str]:
    points = [point for point in series.points if point.value > 0]
    for position in range(3, len(points) - 1):
        if _factor(points[position].value, points[position - 1].value) >= _CHANGE_OF_UNIT:
            before, after = (median(p.value for p in points[at : at + 3]) for at in (position - 3, position))
            if _factor(before, after) >= _CHANGE_OF_UNIT:
                return [f"the level jumps at {points[position].shown}, as if the unit had changed. Check it."]
    return []


def _lonely_years(series: Series) -> list[str]:
    points = series.points
    ends = ((points[0], points[1]), (points[-1], points[-2])) if len(points) >= 3 else ()
    return [
        f"the year {number_text(end.time)} (row {end.row}) is far from the nearest other, "
        f"{number_text(nearest.time)}. Check it."
        for end, nearest in ends
        if abs(end.time - nearest.time) >= _LONELY_YEARS
    ]


def _large_cvs(series: Series) -> list[str]:
    large = [point for point in series.points if point.cv > _LARGE_CV]
    return [f"the CV of {x.shown} is {x.cv:.3g}. Check that it is not a percentage." for x in large[:1]]


def _unit_mismatches(series: list[Series]) -> list[str]:
    catch = max((point.value for one in series if one.kind == "catch" for point in one.points), default=0)
    low, high = _CATCH_PER_BIOMASS
    return [
        f"{one.place} reaches {number_text(largest)} and the catch {number_text(catch)}. Check that they "
        "have one unit."
        for one in series
        if catch
        and one.kind == "biomass"
        and not low < catch / (largest := max(p.value for p in one.points)) < high
    ]
