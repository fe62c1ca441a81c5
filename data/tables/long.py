"""Long tables, with a row for each value. The canonical table is one."""

from functools import cache

from ..cells.numbers import is_missing
from ..messages import InputError
from ..series import KINDS, Series
from ..text import quoted, quoted_listing, toml_key, undo_spreadsheet_safe
from ..units import parse_unit
from .columns import note_ignored, read_numbers, read_row_times
from .errors import as_cvs
from .headers import ERROR_ROLES, Meaning, meaning_of
from .points import group_points, present
from .reading import Reading
from .table import Table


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
    ignored = note_ignored(table, {*numbers, *used, *(at for at in labels if at is not None)}, reading)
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
                        ignored,
                    ),
                )
        elif kind is not None and not meaning.declared:
            reading.fail(
                stock,
                f"{table.origin}, row {points[0].row}: {quoted(kind_cell)} is not a kind of series. "
                f"Use one of {', '.join(KINDS)}.",
            )
        else:
            unknown[label] = None
    if unknown:
        remedy = (
            f'Say what one holds, as in [data] columns = {{ {toml_key(next(iter(unknown)))} = "index" }}.'
        )
        if reading.series_count == count:
            raise InputError(
                f"{table.origin}: none of the series ({quoted_listing(unknown)}) is known. {remedy}"
            )
        reading.note("ignored-column", f"{table.origin}: ignored series: {quoted_listing(unknown)}. {remedy}")
    reading.note("read", f"{table.origin}: read as a long table, with a row for each value.")


def _meaning(label: str, kind_cell: str, reading: Reading) -> Meaning:
    by_name = reading.meaning(label or kind_cell)
    if by_name.declared or not kind_cell:
        return by_name
    by_kind = meaning_of(kind_cell)
    name = undo_spreadsheet_safe(str(label)) or by_kind.name
    return Meaning(by_kind.role, name, by_kind.unit, "declared" if label else "no")
