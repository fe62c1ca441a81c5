"""Long tables, with a row for each value. The canonical table is one."""

from functools import cache

from ..cells.numbers import is_missing
from ..messages import column_guess
from ..series import KINDS, NO_CVS, Series, points_by_key
from ..text import quoted, quoted_listing, undo_spreadsheet_safe
from ..units import parse_unit
from .errors import read_cvs
from .numbers import read_numbers
from .roles.headers import ERROR_ROLES, Meaning, meaning_of
from .table import Table
from .times import read_row_times
from .unused import ROLE_CHOICES, kind_by_name, note_ignored

_MOST_GUESSES = 30


def name_catch_of_fleets(table: Table) -> None:
    """In a file that is named for the catch, the `value` of each fleet is that catch."""
    value, fleet = table.first("value"), table.first("fleet")
    if value is None or fleet is None or table.having("series", "kind", *KINDS):
        return
    labels = map(table.reading.peek, set(table.cells(fleet)))
    if kind_by_name(table) == "catch" and not any(one.role in KINDS or one.declared for one in labels):
        table.meanings[value] = Meaning("catch", "catch")


def is_long(table: Table) -> bool:
    has_kinds = any(table.meanings[at].name == "kind" for at in table.having("kind"))
    has_names = bool(table.having("series", "kind", "fleet"))
    return bool(table.having("value")) and (has_kinds or (has_names and not table.having(*KINDS)))


def read_long(table: Table) -> None:
    reading, value, error = table.reading, table.having("value")[0], table.first(*ERROR_ROLES)
    labels = table.first("series", "fleet"), table.first("kind"), table.first("unit")
    values, (times, _, used) = read_numbers(table, value), read_row_times(table)
    note_ignored(table, {value, error, table.first("stock", "species"), *used, *labels})
    if error is None or table.meanings[error].role == "cv":  # those of the canonical table stay as they are
        cvs = NO_CVS if error is None else read_numbers(table, error)
    else:
        cvs = read_cvs(table, error, values)
    keys = zip(table.stocks, *map(table.cells, labels), strict=True)
    groups = points_by_key(keys, times, values, cvs, table.lines)
    unit_of, count, unknown = cache(parse_unit), reading.series_count, dict[str, None]()
    for (stock, label, kind, unit_cell), points in groups.items():
        meaning = reading.meaning(label or kind)
        if kind and not meaning.declared:
            by_kind = meaning_of(kind)
            name = undo_spreadsheet_safe(str(label)) or by_kind.name
            meaning = Meaning(by_kind.role, name, by_kind.unit, "declared" if label else "no")
        if meaning.role in KINDS:
            unit = (None if is_missing(unit_cell) else unit_of(unit_cell)) or meaning.unit
            series = Series(
                meaning.name, meaning.role, points, table.origin, label or kind, unit, meaning.fleet
            )
            reading.add(stock, series)
        elif labels[1] is not None and not meaning.declared:
            problem = f"{quoted(kind)} is not a kind of series. Use one of {', '.join(KINDS)}."
            reading.fail(stock, f"{table.origin}, row {points[0].row}: {problem}")
        elif not meaning.declared:
            unknown[label] = None
    remedy = f"Say what each holds in [data] columns: {ROLE_CHOICES}."
    if unknown and reading.series_count == count:
        guesses = (column_guess(label, None, ROLE_CHOICES) for label in list(unknown)[:_MOST_GUESSES])
        raise table.error(f"none of the series ({quoted_listing(unknown)}) is known. {remedy}", *guesses)
    if unknown:
        table.note("doubtful-column", f"unknown series are left out: {quoted_listing(unknown)}. {remedy}")
    table.note("read", "read as a long table, with a row for each value.")
