"""The native layout: a row for each year and a column for each series."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

from .. import limits
from ..cells.numbers import is_missing
from ..messages import InputError
from ..series import ABUNDANCE_KINDS, KINDS, NO_CVS, Series, points_by_key
from ..text import listing, quoted
from ..units import parse_unit
from ..words import series_name
from .errors import match_error_columns, named_series, no_such_series, read_cvs
from .numbers import read_numbers
from .roles.headers import OWN_TIME
from .roles.settling import settle_roles
from .table import Table
from .times import read_row_times, read_times, refined
from .unused import label_guesses, note_ignored, nothing_known

# Given a column with its times and values, the CVs that another file holds for it.
OutsideCvs = Callable[[int, list[float], list[float]], list[float] | None]


def read_wide(table: Table, outside_cvs: OutsideCvs | None = None) -> None:
    settle_roles(table)
    if not (columns := table.having(*KINDS)):
        raise nothing_known(table)
    count = len(set(table.stocks)) * len(columns)
    limits.check_limit(table.origin, count, limits.ALL_SERIES, "series in all")
    errors, numbers = match_error_columns(table), {at: read_numbers(table, at) for at in columns}
    (times, survey_times, used), own_times = read_row_times(table), _own_times(table)
    label_columns = [at for at in table.having("fleet", "series") if table.meanings[at].declared]
    label_columns = sorted({*label_columns, *(table.having("fleet") or table.having("series"))[:1]})
    labels = [" ".join(row[at] for at in label_columns) for row in table.rows]
    used |= {*columns, *errors.values(), *own_times.values(), *label_columns}
    unused = note_ignored(table, {*used, table.first("stock", "species"), table.first("unit")})
    guesses = label_guesses(table, unused)
    unit_of, readings = cache(parse_unit), []
    for column, values in numbers.items():
        meaning, header = table.meanings[column], table.headers[column]
        when = survey_times if meaning.role in (*ABUNDANCE_KINDS, "covariate") else times
        cvs = outside_cvs(column, when, values) if outside_cvs else None
        if column in own_times:
            when = refined(when, read_times(table, own_times[column], optional=True))
        if column in errors:
            cvs = read_cvs(table, errors[column], values, of_catch=meaning.role == "catch")
        # A column of survey names beside the catch does not make fleets of it.
        names_surveys = table.having(*ABUNDANCE_KINDS) and not table.having("fleet")
        is_split = meaning.role in ABUNDANCE_KINDS or not names_surveys
        units = table.cells(table.first("unit") if column in (table.having("catch") or columns) else None)
        keys = zip(table.stocks, labels if is_split else table.cells(None), units, strict=True)
        groups = points_by_key(keys, when, values, cvs or NO_CVS, table.lines_of(column))
        for (stock, label, unit_cell), points in groups.items():
            unit = (None if is_missing(unit_cell) else unit_of(unit_cell)) or meaning.unit
            if unit and meaning.unit and meaning.role != "index" and not unit.is_same_as(meaning.unit):
                problem = f"the unit is {quoted(unit_cell)}, but the header is {quoted(header)}"
                raise InputError(f"{table.origin}, row {points[0].row}: {problem}. Correct either.")
            series = Series(
                meaning.name, meaning.role, points, table.origin, header, unit, meaning.fleet, guesses
            )
            table.reading.add(stock, _labelled(series, label) if label.strip() else series)
        stated = f" in {meaning.unit.label}" if meaning.unit and meaning.role != "index" else ""
        readings.append(f"{quoted(header)} as {meaning.role}{stated}")
    table.note("read", f"read {listing(readings, 30)}.")


def _labelled(series: Series, label: str) -> Series:
    own = series_name(label.casefold())
    name = own if series.name == "index" and not own.isdecimal() else f"{series.name}_{own}"
    # The fleets of one column add up. Whether two columns do is for their headers to say.
    return replace(series, name=name, label=f"{series.label}: {label}", fleet="declared")


def _own_times(table: Table) -> dict[int, int]:
    """For each series that has one, its own column of times."""
    owners = {}
    for column in table.having(OWN_TIME):
        if len(subject := named_series(table, table.meanings[column].name)) != 1:
            raise no_such_series(table, column)
        owners[subject[0]] = column
        table.note("read", f"{table.shown(column)} gives the times of {table.shown(*subject)}.")
    return owners
