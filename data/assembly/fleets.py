"""One annual catch from fleets, seasons and files."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations

from ..catch_history import FLEET_GAP_REMEDY, fill_gaps
from ..messages import InputError, Notice, Notices, column_guess
from ..options import DataOptions
from ..series import Point, Series, grouped, summed
from ..structure import Fleets
from ..text import columns_entry, listing, number_text, quoted, year_ranges
from ..words import TOTALS
from .joining import first_clash, in_time_order, spliced
from .subtotals import is_named_total, is_subtotal, known_catch, without_double_counts

_SAME_CATCH = 0.05  # two sources for one catch differ by less than this; two fleets seldom do
_NEGLIGIBLE = 0.01  # of a year's total catch
_LARGE_FLEET = 0.1
_LATE_YEARS = 3


def total_catch(
    catches: list[Series], options: DataOptions, notices: Notices
) -> tuple[Series, tuple[int, ...], Fleets]:
    """The catch, with NaN in its empty years; the years in which a fleet's gap was filled; and its parts."""
    parts = [_annual(one, options.add_catches, notices) for one in catches]
    if not options.add_catches:
        parts = _join_namesakes(parts, notices)
    parts = without_double_counts(parts, notices)
    if len(parts) > 1 and not options.add_catches and not _are_fleets(parts):
        _refuse_clash(parts, "could each be the catch")
        parts = [spliced(parts, notices)]
    if len(parts) > 1 and (totals := [p for p in parts if p.fleet == "declared" and _is_total_row(p)]):
        raise InputError(f"{totals[0].place} is not the sum of the other catches. Correct or remove it.")
    parts, filled = _with_gaps_settled(parts, options, notices) if parts[1:] else (parts, ())
    total = _add_up(parts, options, notices) if parts[1:] else replace(parts[0], name="catch")
    with_cv = {int(x.time) for one in catches for x in one.points if x.cv >= 0 and x.value > 0}
    if lost := [p.time for p in total.points if p.time in with_cv and p.value > 0 and math.isnan(p.cv)]:
        message = f"The total catch has no CV in {year_ranges(lost)}, as only some of its parts have one."
        notices.note("missing-cv", f"{message} Their CVs are dropped there.")
    fleets: dict[str, Counter[int]] = defaultdict(Counter)
    for part in parts:
        fleets[part.name.removeprefix("catch_")].update(known_catch(part))
    return total, filled, {name: dict(catch) for name, catch in fleets.items()}


def _annual(series: Series, add_rows: bool, notices: Notices) -> Series:
    if not add_rows:
        series = in_time_order(series)
        if all(point.time % 1 == 0 for point in series.points):
            return series
    by_year = grouped(series.points, lambda point: int(point.time))
    counts = {year: sum(not math.isnan(point.value) for point in points) for year, points in by_year.items()}
    if several := Counter(count for count in counts.values() if count > 1):
        usual = several.most_common(1)[0][0]
        if not add_rows and (odd := [year for year, count in counts.items() if count not in (0, usual)]):
            raise InputError(
                f"{series.place} has {usual} catches a year, but not in {year_ranges(odd)}. Complete those "
                "years, cut them off with [data] start_year or end_year, or set [data] add_catches = true to "
                "add what there is."
            )
        notices.note("assumed", f"{series.place} has several catches a year, which are added up.")
    return replace(series, points=_yearly_sums(series.points))


def _join_namesakes(parts: list[Series], notices: Notices) -> list[Series]:
    groups = grouped(parts, lambda part: part.name)
    for pieces in groups.values():
        _refuse_clash(pieces, "could each be the catch")
    return [spliced(pieces, notices) for pieces in groups.values()]


def _refuse_clash(parts: list[Series], problem: str) -> None:
    if len(parts) > 1 and (year := first_clash(parts)) is not None:
        rivals = [part for part in parts if year in known_catch(part)]
        raise _rivals_error(rivals, f"{problem}, and differ in {number_text(year)}")


def _rivals_error(rivals: list[Series], problem: str) -> InputError:
    if subtotal := next((one for one in rivals if is_subtotal(one) and one.is_column), None):
        return InputError(
            f"{subtotal.place} seems to be a subtotal, but is not the sum of other columns. Correct it, or "
            f"leave it out with {columns_entry({subtotal.label: 'ignore'})}."
        )
    labels, origins = {one.label for one in rivals}, {one.origin for one in rivals}
    are_columns = len(labels) == len(rivals) and len(origins) == 1
    are_columns = are_columns and all(one.fleet != "declared" for one in rivals)
    choice = 'In [data] columns, call one "catch" and the rest "ignore"' if are_columns else "Remove one"
    if not any(map(is_named_total, rivals)):
        choice += ", or if they are parts of the catch, set [data] add_catches = true"
    places = f"{listing((one.place for one in rivals[:-1]), 5)} and {rivals[-1].place}"
    guesses = (column_guess(one.label, None, '"catch" or "ignore"') for one in rivals if are_columns)
    return InputError(f"{places} {problem}. {choice}.", *guesses)


def _is_total_row(series: Series) -> bool:
    """A fleet that is called `Total`, as opposed to a column such as `Total landings`."""
    return series.label.rpartition(": ")[2].casefold() in TOTALS and ": " in series.label


def _are_fleets(parts: list[Series]) -> bool:
    if any(part.fleet == "no" or is_named_total(part) for part in parts):
        return False
    suggested = [(part, known_catch(part)) for part in parts if part.fleet != "declared"]
    for (one, ours), (other, theirs) in combinations(suggested[:50], 2):
        shared = {year: catch for year, catch in ours.items() if catch and year in theirs}
        varies = len(shared) >= 5 and max(shared.values()) > 1.5 * min(shared.values())
        if varies and all(math.isclose(ours[year], theirs[year], rel_tol=_SAME_CATCH) for year in shared):
            raise _rivals_error([one, other], "are so alike that they may be two sources for one catch")
    return True


def _with_gaps_settled(
    parts: list[Series], options: DataOptions, notices: Notices
) -> tuple[list[Series], tuple[int, ...]]:
    """A fleet has a gap where its cell is empty, or its row is absent between its first and last."""
    totals: Counter[int] = Counter()
    for part in parts:
        totals.update(known_catch(part))
    settled, filled, absent = [], set[int](), []
    fills = options.catch_gaps in ("zero", "interpolate")  # only a year's whole catch can be estimated
    for part in parts:
        catch, last = known_catch(part), part.points[-1]
        # JABBA's files leave a fleet's cells empty until it begins.
        begins_late = part.fleet == "by-file" and not fills
        listed = range(min(catch) if begins_late else int(part.points[0].time), int(last.time) + 1)
        gaps = [year for year in listed if year in totals and year not in catch]
        if gaps and not fills:
            _excuse_gaps(part, gaps, totals, notices)
        added = fill_gaps(catch, gaps, options.catch_gaps) if gaps and fills else {}
        settled.append(replace(part, points=[*part.points, *(Point(*x, math.nan, 0) for x in added.items())]))
        filled.update(added)
        if outside := totals.keys() - set(listed):
            absent.append(f"{quoted(part.label)} in {year_ranges(outside)}")
        if 0 < max(totals) - last.time <= _LATE_YEARS and last.value > _LARGE_FLEET * totals[int(last.time)]:
            notices.note(
                "doubtful-sum",
                f"{part.place} has no figure after {last.time:g}, and counts as zero there. If it is only "
                f"not yet reported, set [data] end_year = {last.time:g}. Otherwise add its zeros.",
            )
    if absent:
        notices.note("assumed", f"Fleets are taken to have caught nothing elsewhere: {listing(absent)}.")
    return settled, tuple(sorted(filled))


def _excuse_gaps(part: Series, gaps: list[int], totals: Counter[int], notices: Notices) -> None:
    """A table by fleet has no row for a fleet that caught nothing. An empty cell is another matter."""
    share = max(max(known_catch(part).values()) / totals[year] if totals[year] else math.inf for year in gaps)
    problem = f"{part.place} has no catch for {year_ranges(gaps)}"
    if share <= _NEGLIGIBLE:
        message = f"{problem}. It counts as zero, as its largest catch is only {share:.1%} of the total."
        notices.note("catch-gap", message)
    elif part.fleet == "declared" and {point.time for point in part.points}.isdisjoint(gaps):
        remedy = 'To confirm it, add rows with 0. If they are unknown, set [data] catch_gaps = "interpolate".'
        notices.note("doubtful-sum", f"{problem}, and is taken to have caught nothing. {remedy}")
    else:
        raise InputError(
            f"{problem}, though other fleets have. Add it (0 if there was none), or {FLEET_GAP_REMEDY}. Only "
            "a year that every fleet lacks can be estimated."
        )


def _add_up(parts: list[Series], options: DataOptions, notices: Notices) -> Series:
    notices.append(_sum_notice(parts, options))
    points = _yearly_sums([point for part in parts for point in part.points])
    return replace(parts[0], name="catch", label="catch", points=points)


def _yearly_sums(points: list[Point]) -> list[Point]:
    """A year whose cells are all empty stays empty."""
    by_year = sorted(grouped(points, lambda point: int(point.time)).items())
    return [summed(year, [x for x in own if not math.isnan(x.value)] or own) for year, own in by_year]


def _sum_notice(parts: list[Series], options: DataOptions) -> Notice:
    labels = [part.label for part in parts]
    are_distinct = len(set(labels)) == len(labels)
    shown = listing(map(quoted, labels) if are_distinct else (part.place for part in parts), 30)
    message = f"The catch is the sum of the fleets {shown}."
    if totals := [part for part in parts if is_named_total(part) and part.fleet != "declared"]:
        return Notice("doubtful-sum", f"{message} Check that {totals[0].place} does not include the others.")
    if options.add_catches or all(part.fleet == "declared" for part in parts):
        return Notice("read", message)
    choice = columns_entry({labels[0]: "catch", **dict.fromkeys(labels[1:], "ignore")})
    return Notice(
        "doubtful-sum",
        f"{message} Only their names suggest that they are fleets. If they are, confirm it with [data] "
        f"add_catches = true. If they are estimates of one catch, choose one, as in {choice}.",
    )
