"""The series of one stock to a checked `Stock`."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from ..catch_history import GAP_REMEDY
from ..messages import InputError, Notices
from ..options import DataOptions
from ..series import ABUNDANCE_KINDS, KINDS, Series
from ..stock import CATCH_IN_NUMBERS, COLUMNS, Stock
from ..structure import Fleets
from ..text import listing, number_text, quoted_listing, year_ranges
from ..units import parse_unit, tidy
from .conversion import to_one_unit
from .fleets import total_catch
from .joining import in_time_order, join_series, keep_labels_apart
from .slips import likely_marks, likely_slips, mark_message
from .stock_settings import StockSettings, adjust_indices, suggested_keys
from .validation import check_size, check_values, note_cvs


def assemble(
    name: str, found: list[Series], notices: Notices, options: DataOptions, settings: StockSettings | None
) -> Stock:
    if settings:
        unset = [key for key in ("start_year", "end_year") if getattr(options, key) is None]
        options = options.model_copy(update={key: getattr(settings, key) for key in unset})
    found = keep_labels_apart(_on_catch_years(found, notices), options, notices)
    series = _within_years(name, found, options, notices)
    check_size(name, series)
    if settings:
        series = adjust_indices(series, settings, notices)
        if not series:
            raise InputError(f'{settings.place}: {name} has only an index, of type "None". Add its catch.')
    for one in series:
        check_values(one, notices)
    series, unit = to_one_unit(series, options.unit, notices)
    catches = [one for one in series if one.kind == "catch"]
    series = join_series([in_time_order(one) for one in series if one.kind != "catch"], notices)
    fleet_gaps: tuple[int, ...] = ()
    fleets: Fleets = {}
    if catches:
        catch, fleet_gaps, fleets = total_catch(catches, options, notices)
        series.append(_without_gaps(catch, options, notices))
    series.sort(key=lambda one: (KINDS.index(one.kind), one.name))
    for one in series:
        note_cvs(one, notices)
    notices += likely_slips(series)
    suggested = suggested_keys(settings, series, found, notices) if settings else {}
    if factors := _sd_factors(series):
        suggested["model"] = suggested.get("model", {}) | {"sd_factors": factors}
        notices.note("read", f"The stdevfac of {quoted_listing(factors)} is used as model.sd_factors.")
    options = options.model_copy(update={"unit": unit or None})
    marks = {} if options.slips_checked else _marks(series)
    if (of_catch := parse_unit(unit)) and of_catch.dimension == "fish":
        marks[CATCH_IN_NUMBERS] = (
            f"{name}: the catch is in {unit}, but the age-structured model needs its weight. Multiply it by "
            'the mean weight of the fish, or set model.kind = "flexible", which works in any unit.'
        )
    in_numbers = tuple(x.name for x in series if x.kind == "index" and x.unit and x.unit.dimension == "fish")
    unique = tuple(dict.fromkeys(notices))
    return Stock(
        _table(series),
        name,
        unit,
        unique,
        options,
        suggested,
        fleet_gaps,
        marks,
        fleets=fleets,
        in_numbers=in_numbers,
    )


def _sd_factors(series: list[Series]) -> dict[str, dict[str, float]]:
    """A key that is a whole year would cover every date in it, so those dates are all listed."""
    found = {}
    for one in series:
        if years := {int(point.time) for point in one.points if point.sd_factor != 1}:
            found[one.name] = {number_text(x.time): x.sd_factor for x in one.points if int(x.time) in years}
    return found


def _marks(series: list[Series]) -> dict[tuple[str, int], str]:
    return {
        (one.name, int(point.time)): mark_message(one, [point])
        for one in series
        if one.kind == "covariate"
        for point in likely_marks(one)
    }


def _on_catch_years(series: list[Series], notices: Notices) -> list[Series]:
    """A model's year is that of the catch. If that begins in October, so must the observations' clock."""
    catch = next((one for one in series if one.year_start), None)
    if catch is None:
        return series
    start, timed = catch.year_start, [one for one in series if one.kind in ABUNDANCE_KINDS]
    moved = f" The times of {listing(one.place for one in timed)} move back by as much." if timed else ""
    notices.note(
        "assumed" if all(one.origin == catch.origin for one in timed) else "doubtful-time",
        f"{catch.place}: each catch begins {start:g} of the way through a year, and is named for the year in "
        f"which it begins.{moved}",
    )
    earlier = ([x._replace(time=tidy(x.time - start)) for x in one.points] for one in timed)
    others = [one for one in series if one.kind not in ABUNDANCE_KINDS]
    return others + [replace(one, points=points) for one, points in zip(timed, earlier, strict=True)]


def _within_years(name: str, series: list[Series], options: DataOptions, notices: Notices) -> list[Series]:
    if options.start_year is None and options.end_year is None:
        return series
    start = -math.inf if options.start_year is None else options.start_year
    end = math.inf if options.end_year is None else options.end_year + 1

    def is_kept(one: Series, time: float) -> bool:
        return time < end and (time >= start or one.kind == "covariate")  # which may act years later

    cut = [replace(one, points=[point for point in one.points if is_kept(one, point.time)]) for one in series]
    kept = [one for one in cut if any(x.time >= start and not math.isnan(x.value) for x in one.points)]
    left_out = {point.time for one in series for point in one.points if not is_kept(one, point.time)}
    if not kept:
        remedy = "Widen [data] start_year and end_year, which leave nothing."
        raise InputError(f"{name}: the data cover {year_ranges(left_out)}. {remedy}")
    if left_out:
        notices.note("read", f"Left out by start_year and end_year: {year_ranges(left_out)}.")
    return kept


def _without_gaps(catch: Series, options: DataOptions, notices: Notices) -> Series:
    """Gaps are no fault until a model needs the catch, so here they are only pointed out."""
    known = [point for point in catch.points if not math.isnan(point.value)]
    if not known:
        raise InputError(f"{catch.place} has no catch for a whole year. Add the missing seasons.")
    span = range(int(known[0].time), int(known[-1].time) + 1)
    if len(known) < len(span) and options.catch_gaps == "refuse":
        gaps = year_ranges(set(span) - {point.time for point in known})
        notices.note("catch-gap", f"{catch.place} has no value for {gaps}. To fit, add it or {GAP_REMEDY}.")
    if ends := [point.time for point in catch.points if int(point.time) not in span]:
        message = f"{catch.place} is empty in {year_ranges(ends)}, so it runs from {span[0]} to {span[-1]}."
        notices.note("catch-gap", message)
    return replace(catch, points=known)


def _table(series: list[Series]) -> pd.DataFrame:
    names = [one.name for one in series for _ in one.points]
    kinds = [one.kind for one in series for _ in one.points]
    numbers = np.array([point[:3] for one in series for point in one.points], dtype=float).reshape(-1, 3)
    return pd.DataFrame(dict(zip(COLUMNS, (names, kinds, *numbers.T), strict=True)))
