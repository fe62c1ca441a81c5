"""One annual catch from fleets, seasons and files."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations

from ..catch_history import GAP_REMEDY, fill_gaps
from ..messages import InputError, Notice
from ..options import DataOptions
from ..series import Point, Series
from ..text import listing, number_text, quoted, toml_key, year_ranges
from ..units import tidy
from ..words import TOTALS
from .joining import first_clash, in_time_order, spliced

_SAME_CATCH = 0.05  # two sources for one catch differ by less than this; two fleets seldom do


def total_catch(
    catches: list[Series], options: DataOptions, notices: list[Notice]
) -> tuple[Series, tuple[int, ...]]:
    """The catch, with NaN in its empty years, and the years in which a fleet's gap was filled."""
    parts = [_annual(one, options.add_catches, notices) for one in catches]
    if not options.add_catches:
        parts = _join_namesakes(parts, notices)
    if len(parts) > 1 and (total := _stated_total(parts)):
        notices.append(Notice("read", f"{total.place} is the sum of the other catches, and is used alone."))
        parts = [total]
    if len(parts) > 1 and not options.add_catches and not _are_fleets(parts):
        _refuse_clash(parts, "could each be the catch")
        parts = [spliced(parts, notices)]
    if len(parts) > 1 and (totals := [p for p in parts if p.fleet == "declared" and _is_total_row(p)]):
        raise InputError(
            f"{totals[0].place} is not the sum of the other catches. Correct or remove its rows."
        )
    if len(parts) == 1:
        return replace(parts[0], name="catch"), ()
    return _add_up(parts, options, notices)


def _known(series: Series) -> dict[int, float]:
    return {int(point.time): point.value for point in series.points if not math.isnan(point.value)}


def _annual(series: Series, add_rows: bool, notices: list[Notice]) -> Series:
    if not add_rows:
        series = in_time_order(series)
        if all(point.time % 1 == 0 for point in series.points):
            return series
    by_year: dict[int, list[Point]] = defaultdict(list)
    for point in series.points:
        by_year[int(point.time)].append(point)
    counts = {year: sum(not math.isnan(point.value) for point in points) for year, points in by_year.items()}
    if max(counts.values()) <= 1:
        chosen = {year: min(points, key=lambda p: math.isnan(p.value)) for year, points in by_year.items()}
        return replace(series, points=[Point(year, *chosen[year][1:]) for year in sorted(chosen)])
    usual = Counter(count for count in counts.values() if count > 1).most_common(1)[0][0]
    if not add_rows and (odd := [year for year, count in counts.items() if count not in (0, usual)]):
        raise InputError(
            f"{series.place} has {usual} catches a year, but not in {year_ranges(odd)}. Complete those "
            "years, cut them off with [data] start_year or end_year, or set [data] add_catches = true to add "
            "what there is."
        )
    notices.append(Notice("assumed", f"{series.place} has several catches a year, which are added up."))
    sums = {
        year: tidy(math.fsum(p.value for p in points if not math.isnan(p.value)))
        if counts[year]
        else math.nan
        for year, points in by_year.items()
    }
    return replace(
        series, points=[Point(year, sums[year], math.nan, by_year[year][0].row) for year in sorted(sums)]
    )


def _join_namesakes(parts: list[Series], notices: list[Notice]) -> list[Series]:
    groups: dict[str, list[Series]] = defaultdict(list)
    for part in parts:
        groups[part.name].append(part)
    for pieces in groups.values():
        _refuse_clash(pieces, "could each be the catch")
    return [spliced(pieces, notices) for pieces in groups.values()]


def _refuse_clash(parts: list[Series], problem: str) -> None:
    if len(parts) > 1 and (year := first_clash(parts)) is not None:
        rivals = [part for part in parts if year in _known(part)]
        raise _rivals_error(rivals, f"{problem}, and differ in {number_text(year)}")


def _rivals_error(rivals: list[Series], problem: str) -> InputError:
    choice = (
        f'Choose one, as in [data] columns = {{ {toml_key(rivals[0].label)} = "catch" }}'
        if len({(one.origin, one.name, one.label) for one in rivals}) > 1
        and rivals[0].origin == rivals[1].origin
        and rivals[0].fleet != "declared"
        else "Remove one"
    )
    return InputError(
        f"{listing((one.place for one in rivals[:-1]), 5)} and {rivals[-1].place} {problem}. "
        f"{choice}, or if they are fleets, set [data] add_catches = true."
    )


def _is_named_total(series: Series) -> bool:
    return bool(TOTALS & set(series.name.casefold().split("_")))


def _is_total_row(series: Series) -> bool:
    """A fleet that is called `Total`, as opposed to a column such as `Total landings`."""
    return series.label.rpartition(": ")[2].casefold() in TOTALS and ": " in series.label


def _stated_total(parts: list[Series]) -> Series | None:
    """A column that the others add up to, give or take rounding."""
    candidates = [part for part in parts if _is_named_total(part)] or [p for p in parts if p.fleet == "no"]
    if len(candidates) != 1:
        return None
    total, others = _known(candidates[0]), [_known(part) for part in parts if part is not candidates[0]]
    for year in set().union(*others):
        added = math.fsum(other.get(year, 0.0) for other in others)
        if not math.isclose(total.get(year, math.nan), added, rel_tol=0.005):
            return None
    return candidates[0]


def _are_fleets(parts: list[Series]) -> bool:
    if any(part.fleet == "no" or _is_named_total(part) for part in parts):
        return False
    suggested = [(part, _known(part)) for part in parts if part.fleet == "suggested"]
    for (one, ours), (other, theirs) in combinations(suggested[:50], 2):
        shared = [year for year in ours if ours[year] and year in theirs]
        varies = len(shared) >= 5 and max(ours[year] for year in shared) > 1.5 * min(
            ours[year] for year in shared
        )
        if varies and all(math.isclose(ours[year], theirs[year], rel_tol=_SAME_CATCH) for year in shared):
            raise _rivals_error([one, other], "are so alike that they may be two sources for one catch")
    return True


def _add_up(
    parts: list[Series], options: DataOptions, notices: list[Notice]
) -> tuple[Series, tuple[int, ...]]:
    """A fleet has a gap where its cell is empty, or its row is absent between its first and last."""
    fleets = [_known(part) for part in parts]
    years = set().union(*fleets)
    filled: set[int] = set()
    absent = []
    for part, catch in zip(parts, fleets, strict=True):
        listed = range(int(part.points[0].time), int(part.points[-1].time) + 1)
        gaps = [year for year in listed if year in years and year not in catch]
        if gaps and options.catch_gaps == "refuse":
            raise InputError(
                f"{part.place} has no catch for {year_ranges(gaps)}, though other fleets have. "
                f"Add it (0 if there was none), or {GAP_REMEDY}."
            )
        if gaps:
            catch |= fill_gaps(catch, gaps, options.catch_gaps)
            filled.update(gaps)
        if outside := years - set(listed):
            absent.append(f"{quoted(part.label)} in {year_ranges(outside)}")
    labels = [part.label for part in parts]
    shown = map(quoted, labels) if len(set(labels)) == len(labels) else (part.place for part in parts)
    is_guess = not options.add_catches and any(part.fleet == "suggested" for part in parts)
    notices.append(
        Notice("assumed" if is_guess else "read", f"The catch is the sum of the fleets {listing(shown, 30)}.")
    )
    if absent:
        notices.append(
            Notice(
                "assumed",
                f"Fleets are taken to have caught nothing before and after their figures: {listing(absent)}.",
            )
        )
    rows = {int(point.time): point.row for part in parts for point in part.points}
    points = [
        Point(
            year,
            tidy(math.fsum(catch.get(year, 0.0) for catch in fleets)) if year in years else math.nan,
            math.nan,
            row,
        )
        for year, row in sorted(rows.items())
    ]
    return replace(parts[0], name="catch", label="catch", points=points), tuple(sorted(filled))
