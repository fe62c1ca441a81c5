"""Values that no model can take."""

import math

from .. import limits
from ..cells.numbers import is_nines
from ..messages import Guess, InputError, Notices
from ..series import ABUNDANCE_KINDS, Series
from ..text import listing, number_text, year_ranges


def check_values(series: Series, notices: Notices) -> None:
    if series.kind == "covariate":
        return
    is_logged = series.kind in ABUNDANCE_KINDS
    if bad := [point for point in series.points if point.value < 0 or (is_logged and point.value == 0)]:
        rule = "must be above zero, as its errors are lognormal" if is_logged else "cannot be negative"
        marks = sorted({point.value for point in bad})
        are_marks = all(mark in (0, -1) or is_nines(mark) for mark in marks)
        reason = "these cells have no value" + "; zeros go from every series but the catch" * (0 in marks)
        shown = [int(mark) if mark.is_integer() else mark for mark in marks]
        raise InputError(
            f"{series.place} {rule}, but is {listing(point.shown for point in bad)}. Correct "
            f"or empty these cells, or declare a mark for missing values, as in [data] missing = "
            f"[{number_text(min(point.value for point in bad))}].",
            *[Guess("missing", shown, reason)] if are_marks else [],
        )
    if bad := [point for point in series.points if point.cv < 0]:
        raise InputError(
            f"{series.place} has a negative CV or standard error in "
            f"{year_ranges(point.time for point in bad)} (row {bad[0].row}). Correct it, or declare it in "
            "[data] missing."
        )
    if series.kind in ("spawners", "recruits") and (zeros := [p.time for p in series.points if p.value == 0]):
        message = f"{series.place} is zero in {year_ranges(zeros)}, which a lognormal curve cannot fit."
        notices.note("zero-value", message)


def note_cvs(series: Series, notices: Notices) -> None:
    cvs = [point.cv for point in series.points if not math.isnan(point.cv)]
    if series.kind not in ABUNDANCE_KINDS or not cvs:
        return
    if lacking := [point.time for point in series.points if math.isnan(point.cv)]:
        filler = f"The mean of its other CVs, {sum(cvs) / len(cvs):.3g}, is used there."
        notices.note("missing-cv", f"{series.place} has no CV in {year_ranges(lacking)}. {filler}")
    if exact := [point._replace(value=0).shown for point in series.points if point.cv == 0]:
        message = f"{series.place} has an error of {listing(exact)}. Only observation_sd gives it any spread."
        notices.note("zero-cv", message)


def check_size(name: str, series: list[Series]) -> None:
    limits.check_limit(name, len(series), limits.SERIES, "series for one stock")
    times = [point.time for one in series if one.kind in ("catch", *ABUNDANCE_KINDS) for point in one.points]
    if times:
        first, last = int(min(times)), int(max(times))
        remedy = f"The data run from {first} to {last}. Correct a mistyped year, or set [data] start_year."
        limits.check_limit(name, last - first + 1, limits.YEAR_SPAN, "years of catch and abundance", remedy)
