"""The native layout: a row for each year and a column for each series."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from .. import limits
from ..cells.numbers import is_missing
from ..messages import InputError
from ..series import ABUNDANCE_KINDS, KINDS, Series
from ..text import listing, quoted, quoted_listing, toml_key
from ..units import METRIC_TONS, parse_unit
from ..words import series_name, slug, vocabulary
from .columns import holds_numbers, note_ignored, read_numbers, read_row_times
from .errors import as_cvs, match_error_columns
from .headers import ERROR_ROLES, OTHER, UNKNOWN, Meaning, meaning_of, qualifiers
from .points import group_points, present
from .reading import Reading
from .table import Table

_STANDARDIZED = vocabulary("standardized standardised std stand estandarizada glm")
_NOMINAL = vocabulary("nominal raw unstandardized unstandardised")
_HINT_OF_A_NUMBER = re.compile(r"\d|^inf", re.IGNORECASE)

# Given a column with its times and values, the CVs that another file holds for it.
OutsideCvs = Callable[[int, list[float], list[float]], list[float] | None]


def read_wide(table: Table, reading: Reading, outside_cvs: OutsideCvs | None = None) -> None:
    _settle_meanings(table, reading)
    columns = table.having(*KINDS)
    limits.check_limit(
        table.origin, len(set(table.stocks)) * len(columns), limits.ALL_SERIES, "series in all"
    )
    errors = match_error_columns(table, reading)
    numbers = read_numbers(table, [*columns, *errors.values()], reading)
    times, survey_times, used = read_row_times(table, reading)
    label_column = table.first("fleet", "series")
    unit_column = table.first("unit")
    label_columns = {table.first("stock", "species"), label_column, unit_column}
    ignored = note_ignored(table, {*numbers, *used, *(at for at in label_columns if at is not None)}, reading)
    unit_holders = table.having("catch") or columns
    unit_of = cache(parse_unit)
    for column in columns:
        meaning = table.meanings[column]
        own_times = survey_times if meaning.role in ("index", "biomass", "covariate") else times
        cvs = outside_cvs(column, own_times, numbers[column]) if outside_cvs else None
        if (error := errors.get(column)) is not None:
            place = f"{table.origin}, {quoted(table.headers[error])}"
            cvs = as_cvs(numbers[error], numbers[column], table.meanings[error].role, place, reading)
        keys = zip(
            table.stocks,
            table.cells(label_column if _is_split(table, label_column, meaning) else None),
            table.cells(unit_column if column in unit_holders else None),
            strict=True,
        )
        groups = group_points(keys, own_times, numbers[column], cvs, table.lines_of(column))
        for (stock, label, unit_cell), points in groups.items():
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
                ignored,
            )
            if series.points:
                reading.add(stock, _labelled(series, label) if label else series)
    _describe(table, columns, reading)


def _is_split(table: Table, label_column: int | None, meaning: Meaning) -> bool:
    """A column of survey names beside the catch does not make fleets of it."""
    if label_column is None or table.meanings[label_column].role == "fleet":
        return True
    return meaning.role in ABUNDANCE_KINDS or not table.having(*ABUNDANCE_KINDS)


def _labelled(series: Series, label: str) -> Series:
    own = series_name(label.casefold())
    name = own if series.name == "index" and not own.isdecimal() else f"{series.name}_{own}"
    # The fleets of one column add up. Whether two columns do is for their headers to say.
    return replace(series, name=name, label=f"{series.label}: {label}", fleet="declared")


def _settle_meanings(table: Table, reading: Reading) -> None:
    """Correct what the headers alone suggest, by looking at the cells and at the other columns."""
    for column in table.having(*KINDS, *ERROR_ROLES):
        meaning, cells = table.meanings[column], table.cells(column)
        if meaning.declared:
            continue
        is_text = not any(char.isdigit() for cell in cells for char in cell) or all(
            cell[:1].isalpha() or not cell for cell in cells
        )
        if meaning.role in ("biomass", *ERROR_ROLES) and any(map(_HINT_OF_A_NUMBER.search, cells)):
            is_text = False  # such a column may hold one value, and a slip in it must not pass for a remark
        if (is_text and not all(map(is_missing, cells))) or _counts_rows(table, column):
            table.meanings[column] = Meaning(OTHER)
            if is_text and meaning.role == "index" and _names_surveys(table, column):
                table.meanings[column] = Meaning("series")
    _prefer_standardized(table)
    _settle_catch(table, reading.options.add_catches)
    _refuse_quota_rows(table)
    if not table.having(*KINDS):
        free = [table.headers[at] for at in table.having(UNKNOWN, "value") if holds_numbers(table, at)]
        example = toml_key(next(filter(None, free), "Landed"))
        raise InputError(
            f"{table.origin}: none of the columns ({quoted_listing(filter(None, table.headers))}) is known "
            f'as catch or abundance. Say what each holds, as in [data] columns = {{ {example} = "catch" }} '
            '(or "index"), or for JABBA\'s files set [data] layout = "jabba".'
        )
    names = Counter(table.meanings[column].name for column in table.having(*KINDS))
    for column in table.having(*KINDS):
        meaning = table.meanings[column]
        if names[meaning.name] > 1 and meaning.role != "catch" and not meaning.declared:
            table.meanings[column] = replace(meaning, name=slug(table.headers[column]))
    _note_doubts(table, reading)


def _counts_rows(table: Table, column: int) -> bool:
    """The `index` that pandas and others write first is a row number."""
    first = table.rows[0][column]
    if column > 0 or table.meanings[column].name != "index" or not (first.isdecimal() and len(first) < 9):
        return False
    counts = all(row[column] == str(number) for number, row in enumerate(table.rows, int(first)))
    return counts and (first == "0" or len(table.rows) >= 4)


def _names_surveys(table: Table, column: int) -> bool:
    """Names that recur are series, each with its own catchability. Names of single cruises are not."""
    names = [cell for cell in table.cells(column) if not is_missing(cell)]
    is_free = bool(table.having(*ABUNDANCE_KINDS)) and not table.having("series", "fleet")
    return is_free and 1 < len(set(names)) < len(names)


def _prefer_standardized(table: Table) -> None:
    """The nominal CPUE is the same data again, and would count twice."""
    words = {at: set(table.meanings[at].name.split("_")) for at in table.having("index")}
    standardized = [own - _STANDARDIZED for own in words.values() if own & _STANDARDIZED]
    for column, own in words.items():
        if own & _NOMINAL and own - _NOMINAL in standardized and not table.meanings[column].declared:
            table.meanings[column] = Meaning(OTHER)


def _refuse_quota_rows(table: Table) -> None:
    for column in table.having("kind", "series", "fleet") if table.having("catch") else ():
        labels = table.cells(column)
        if quota := next((one for one in dict.fromkeys(labels) if meaning_of(one).role == "tac"), None):
            raise InputError(
                f"{table.place(labels.index(quota), column)}: {quoted(quota)} sounds like a TAC, but its row "
                "has the catch column. Move TACs to a column named tac, or rename it if it is a fleet."
            )


def _settle_catch(table: Table, add_catches: bool) -> None:
    catches = table.having("catch")
    # The landings and the catch of one fleet are two versions, not two parts.
    owners = Counter(qualifiers(table.meanings[at]) for at in catches)
    for column in catches:
        if table.meanings[column].fleet == "suggested" and owners[qualifiers(table.meanings[column])] > 1:
            table.meanings[column] = replace(table.meanings[column], fleet="no")
    declared = [at for at in catches if table.meanings[at].declared]
    guessed = [at for at in catches if at not in declared and table.meanings[at].fleet == "no"]
    # Naming one of several candidates chooses it.
    if declared and all(meaning_of(table.headers[at]).role == "catch" for at in declared):
        for column in set(catches) - set(declared):
            table.meanings[column] = Meaning(OTHER)
    elif len(catches) > 1 and guessed and table.having("fleet") and not add_catches:
        raise InputError(
            f"{table.origin}: {quoted_listing(table.headers[at] for at in catches)} could each be the catch. "
            f'Choose one, as in [data] columns = {{ {toml_key(table.headers[catches[0]])} = "catch" }}.'
        )


def _note_doubts(table: Table, reading: Reading) -> None:
    for column in table.having(*KINDS):
        meaning, header = table.meanings[column], table.headers[column]
        if all(is_missing(row[column]) for row in table.rows):
            reading.note("ignored-column", f"{table.origin}: {quoted(header)} has no values.")
        key = f"[data] columns = {{ {toml_key(header)} = "
        if meaning.role != "index" and meaning.unit and (written := METRIC_TONS.search(header)):
            reading.note(
                "assumed",
                f'{table.origin}: "{written[0]}" in {quoted(header)} is read as '
                f'{"million tonnes" if written[0] == "Mt" else "tonnes"}. To be sure, write "t" or "million '
                't".',
            )
        if meaning.declared:
            continue
        if meaning.role == "spawners" and not table.having("recruits"):
            reading.note(
                "assumed",
                f"{table.origin}: {quoted(header)} is read as spawners, for a stock-recruit curve. To fit a "
                f'stock model to it, set {key}"index" }}, or "biomass" if it is absolute.',
            )
        if meaning.role == "index" and "biomass" in meaning.name and meaning.unit:
            reading.note(
                "assumed",
                f"{table.origin}: {quoted(header)} is read as a relative index. "
                f'If it is absolute, set {key}"biomass" }}.',
            )


def _describe(table: Table, columns: list[int], reading: Reading) -> None:
    readings = []
    for column in columns:
        meaning = table.meanings[column]
        unit = f" in {meaning.unit.label}" if meaning.unit and meaning.role != "index" else ""
        readings.append(f"{quoted(table.headers[column])} as {meaning.role}{unit}")
    reading.note("read", f"{table.origin}: read {listing(readings, 30)}.")
