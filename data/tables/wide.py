"""The native layout: a row for each year and a column for each series."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from .. import limits
from ..cells.numbers import is_missing
from ..messages import InputError
from ..series import ABUNDANCE_KINDS, KINDS, Series
from ..text import listing, quoted
from ..units import parse_unit
from ..words import series_name
from .columns import note_ignored, read_numbers, read_row_times, read_times
from .errors import as_cvs, match_error_columns, named_series, no_such_series
from .points import group_points, present
from .reading import Reading
from .roles.guesses import label_guess
from .roles.headers import OWN_TIME, Meaning
from .roles.settling import settle_roles
from .table import Table

# Given a column with its times and values, the CVs that another file holds for it.
OutsideCvs = Callable[[int, list[float], list[float]], list[float] | None]


def read_wide(table: Table, reading: Reading, outside_cvs: OutsideCvs | None = None) -> None:
    settle_roles(table, reading)
    columns = table.having(*KINDS)
    limits.check_limit(
        table.origin, len(set(table.stocks)) * len(columns), limits.ALL_SERIES, "series in all"
    )
    errors = match_error_columns(table, reading)
    numbers = read_numbers(table, [*columns, *errors.values()], reading)
    times, survey_times, used = read_row_times(table, reading)
    own_times = _own_times(table, reading)
    label_columns = [at for at in table.having("fleet", "series") if table.meanings[at].declared]
    label_columns = sorted({*label_columns, *(table.having("fleet") or table.having("series"))[:1]})
    labels = [" ".join(row[at] for at in label_columns) for row in table.rows]
    unit_column = table.first("unit")
    others = (table.first("stock", "species"), unit_column)
    unused = note_ignored(table, {*numbers, *used, *own_times.values(), *label_columns, *others}, reading)
    label = label_guess(table, unused)
    unit_holders = table.having("catch") or columns
    unit_of = cache(parse_unit)
    for column in columns:
        meaning = table.meanings[column]
        when = survey_times if meaning.role in ("index", "biomass", "covariate") else times
        cvs = outside_cvs(column, when, numbers[column]) if outside_cvs else None
        if column in own_times:
            finer = read_times(table, own_times[column], reading, optional=True)
            when = [time if math.isnan(own) else own for time, own in zip(when, finer, strict=True)]
        if (error := errors.get(column)) is not None:
            place = f"{table.origin}, {quoted(table.headers[error])}"
            cvs = as_cvs(
                numbers[error],
                numbers[column],
                table.meanings[error].role,
                place,
                reading,
                of_catch=meaning.role == "catch",
            )
        keys = zip(
            table.stocks,
            labels if _is_split(table, meaning) else table.cells(None),
            table.cells(unit_column if column in unit_holders else None),
            strict=True,
        )
        groups = group_points(keys, when, numbers[column], cvs, table.lines_of(column))
        for (stock, own_label, unit_cell), points in groups.items():
            unit = None if is_missing(unit_cell) else unit_of(unit_cell)
            if unit and meaning.unit and meaning.role != "index" and not unit.is_same_as(meaning.unit):
                raise InputError(
                    f"{table.origin}, row {points[0].row}: the unit is {quoted(unit_cell)}, but the header "
                    f"is {quoted(table.headers[column])}. Correct either."
                )
            series = Series(
                meaning.name,
                meaning.role,
                present(points, meaning.role, reading),
                table.origin,
                table.headers[column],
                unit or meaning.unit,
                meaning.fleet,
                label,
            )
            if series.points:
                reading.add(stock, _labelled(series, own_label) if own_label.strip() else series)
    _describe(table, columns, reading)


def _is_split(table: Table, meaning: Meaning) -> bool:
    """A column of survey names beside the catch does not make fleets of it."""
    if table.having("fleet"):
        return True
    return meaning.role in ABUNDANCE_KINDS or not table.having(*ABUNDANCE_KINDS)


def _labelled(series: Series, label: str) -> Series:
    own = series_name(label.casefold())
    name = own if series.name == "index" and not own.isdecimal() else f"{series.name}_{own}"
    # The fleets of one column add up. Whether two columns do is for their headers to say.
    return replace(series, name=name, label=f"{series.label}: {label}", fleet="declared")


def _own_times(table: Table, reading: Reading) -> dict[int, int]:
    """For each series that has one, its own column of times."""
    owners = {}
    for column in table.having(OWN_TIME):
        subject = named_series(table, table.meanings[column].name)
        if len(subject) == 1:
            owners[subject[0]] = column
            message = (
                f"{quoted(table.headers[column])} gives the times of {quoted(table.headers[subject[0]])}."
            )
            reading.note("read", f"{table.origin}: {message}")
        else:
            raise no_such_series(table, column)
    return owners


def _describe(table: Table, columns: list[int], reading: Reading) -> None:
    readings = []
    for column in columns:
        meaning = table.meanings[column]
        unit = f" in {meaning.unit.label}" if meaning.unit and meaning.role != "index" else ""
        readings.append(f"{quoted(table.headers[column])} as {meaning.role}{unit}")
    reading.note("read", f"{table.origin}: read {listing(readings, 30)}.")
