"""Long tables, with a row for each value. The canonical table is one."""

from functools import cache

from ..cells.numbers import is_missing
from ..messages import Guess, InputError, column_guess
from ..series import KINDS, Series
from ..text import columns_entry, quoted, quoted_listing, undo_spreadsheet_safe
from ..units import parse_unit
from .columns import note_ignored, read_numbers, read_row_times
from .errors import as_cvs
from .points import group_points, present
from .reading import Reading
from .roles.guesses import label_guess
from .roles.headers import ERROR_ROLES, Meaning, file_role, meaning_of
from .table import Table

_MOST_GUESSES = 30


def is_long(table: Table) -> bool:
    has_kinds = any(table.meanings[at].name == "kind" for at in table.having("kind"))
    has_names = bool(table.having("series", "kind", "fleet"))
    return bool(table.having("value")) and (has_kinds or (has_names and not table.having(*KINDS)))


def read_long(table: Table, reading: Reading) -> None:
    value = table.having("value")[0]
    name, kind, unit = table.first("series", "fleet"), table.first("kind"), table.first("unit")
    error = table.first(*ERROR_ROLES)
    numbers = read_numbers(table, [value] if error is None else [value, error], reading)
    times, _, used = read_row_times(table, reading)
    labels = (name, kind, unit, table.first("stock", "species"))
    unused = note_ignored(table, {*numbers, *used, *labels}, reading)
    label_column = label_guess(table, unused)
    cvs = None if error is None else numbers[error]
    if error is not None and table.meanings[error].role != "cv":
        place = f"{table.origin}, {quoted(table.headers[error])}"
        cvs = as_cvs(numbers[error], numbers[value], table.meanings[error].role, place, reading)
    keys = zip(table.stocks, table.cells(name), table.cells(kind), table.cells(unit), strict=True)
    unit_of, count = cache(parse_unit), reading.series_count
    unknown: dict[str, None] = {}
    for (stock, label, kind_cell, unit_cell), points in group_points(
        keys, times, numbers[value], cvs, table.lines
    ).items():
        meaning = _meaning(label, kind_cell, reading)
        if meaning.role in KINDS:
            stated = (None if is_missing(unit_cell) else unit_of(unit_cell)) or meaning.unit
            if points := present(points, meaning.role, reading):
                shown = label or kind_cell
                reading.add(
                    stock,
                    Series(
                        meaning.name,
                        meaning.role,
                        points,
                        table.origin,
                        shown,
                        stated,
                        meaning.fleet,
                        label_column,
                    ),
                )
        elif kind is not None and not meaning.declared:
            reading.fail(
                stock,
                f"{table.origin}, row {points[0].row}: {quoted(kind_cell)} is not a kind of series. "
                f"Use one of {', '.join(KINDS)}.",
            )
        elif not meaning.declared:
            unknown[label] = None
    if unknown:
        guesses = _guesses(table, list(unknown), reading.series_count > count)
        remedy = f"Say what one holds, as in {columns_entry({guesses[0].column: guesses[0].value})}."
        if reading.series_count == count:
            raise InputError(
                f"{table.origin}: none of the series ({quoted_listing(unknown)}) is known. {remedy}", guesses
            )
        reading.weak_guesses += guesses
        reading.note(
            "doubtful-column",
            f"{table.origin}: these series are left out, as their names are not known: "
            f'{quoted_listing(unknown)}. {remedy} To confirm that one is not needed, write "ignore".',
        )
    reading.note("read", f"{table.origin}: read as a long table, with a row for each value.")


def _guesses(table: Table, labels: list[str], some_are_known: bool) -> list[Guess]:
    are_catches = file_role(table.grid.title) == "catch" and not some_are_known
    role, reason = ("catch", "by the file's name") if are_catches else ("index", 'or "catch", "ignore", ...')
    is_weak = some_are_known or file_role(table.grid.title) is None
    return [column_guess(label, role, reason, is_weak=is_weak) for label in labels[:_MOST_GUESSES]]


def _meaning(label: str, kind_cell: str, reading: Reading) -> Meaning:
    by_name = reading.meaning(label or kind_cell)
    if by_name.declared or not kind_cell:
        return by_name
    by_kind = meaning_of(kind_cell)
    name = undo_spreadsheet_safe(str(label)) or by_kind.name
    return Meaning(by_kind.role, name, by_kind.unit, "declared" if label else "no")
