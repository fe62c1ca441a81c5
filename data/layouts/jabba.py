"""JABBA's catch, cpue and se files. Columns are freely named, so a file's name says what it holds."""

import math
from dataclasses import replace

from ..cells.numbers import is_missing
from ..messages import InputError, column_guess
from ..series import ABUNDANCE_KINDS, KINDS
from ..tables.columns import holds_numbers, note_ignored, read_numbers, read_row_times
from ..tables.errors import as_cvs
from ..tables.reading import Reading
from ..tables.roles.headers import ERROR_ROLES, FILE_WORDS, OTHER, UNKNOWN, Meaning, file_role
from ..tables.roles.values import counts_rows, holds_years, values_of
from ..tables.table import Table
from ..tables.wide import OutsideCvs, read_wide
from ..text import columns_entry, listing, number_text, quoted, quoted_listing
from ..words import series_name, slug, words_of


def read_wide_tables(tables: list[Table], reading: Reading) -> None:
    """Read native tables and JABBA's alike."""
    roles = _roles(tables, reading)
    indices = [table for table, role in zip(tables, roles, strict=True) if role == "index"]
    errors = [table for table, role in zip(tables, roles, strict=True) if role == "error"]
    if errors and not len(errors) == len(indices) == 1:
        raise InputError(
            f"{errors[0].origin}: by its name this file holds standard errors, which need exactly one cpue "
            'file beside them. Add that, set [data] layout = "jabba", or say what the columns hold in [data] '
            "columns."
        )
    beside_cpue = bool(indices) or any(table.having(*ABUNDANCE_KINDS) for table in tables)
    # What is plainly the catch goes first, so that a guess at another file's columns can allow for it.
    order = sorted(
        zip(tables, roles, strict=True), key=lambda pair: not pair[0].having(*KINDS) and not pair[1]
    )
    for table, role in order:
        if role == "catch":
            _name_fleets(table, beside_cpue, reading)
        elif role == "index":
            _name_indices(table, bool(errors) or reading.options.layout == "jabba", reading)
        if role != "error":
            read_wide(
                table, reading, _cvs_from(errors[0], table, reading) if errors and role == "index" else None
            )


def _roles(tables: list[Table], reading: Reading) -> list[str | None]:
    if reading.options.layout == "jabba":
        if len(tables) > len(FILE_WORDS):
            raise InputError(
                '[data] layout = "jabba" takes at most three files: catch, cpue and se, in that order.'
            )
        reading.keys_used.update(["layout"] if tables else [])
        return [role for role, _ in zip(FILE_WORDS, tables, strict=False)]
    roles = [file_role(table.grid.title) for table in tables]
    for position, table in enumerate(tables):
        # A table whose headers speak for themselves is not one of JABBA's, whatever its name.
        has_own_errors = table.having(*ABUNDANCE_KINDS) and table.having(*ERROR_ROLES)
        is_declared = any(table.meanings[at].declared for at in table.having(*KINDS))
        if roles[position] == "error":
            speaks = table.having("catch") or has_own_errors or is_declared
        elif roles[position] == "index":
            speaks = table.having("catch") or has_own_errors
        else:
            speaks = table.having(*KINDS) != table.having("catch") or is_declared
        if speaks or table.having("fleet", "series"):
            roles[position] = None
    return roles


def _free_columns(table: Table, *roles: str) -> list[int]:
    return [
        at
        for at in table.having(*roles)
        if table.headers[at]
        and table.headers[at] != "X"  # R's name for row numbers that were read back in
        and not table.meanings[at].declared
        and (holds_numbers(table, at) or all(map(is_missing, table.cells(at))))
    ]


def _name_fleets(table: Table, beside_cpue: bool, reading: Reading) -> None:
    is_certain = reading.options.layout == "jabba"
    free = _free_columns(table, UNKNOWN, *((OTHER, *KINDS) if is_certain else ()))
    free = [
        at
        for at in free
        if not holds_years(table, at) and not (at == 0 and counts_rows(values_of(table, at)))
    ]
    is_jabba = is_certain or beside_cpue or len(free) == 1 or slug(table.grid.title) in FILE_WORDS["catch"]
    has_whole_catch = any(table.meanings[at].fleet == "no" for at in table.having("catch"))
    if not free or not is_jabba or (has_whole_catch and not is_certain):
        return
    if not is_certain and (
        doubtful := [at for at in _free_columns(table, OTHER) if holds_numbers(table, at)]
    ):
        headers = [table.headers[at] for at in doubtful]
        raise InputError(
            f"{table.origin}: it is unclear whether {quoted(headers[0])} is a fleet. If it is not, set "
            f'{columns_entry({headers[0]: "ignore"})}. If every column is, set [data] layout = "jabba".',
            [column_guess(header, "ignore", "its header does not sound like a fleet") for header in headers],
        )
    for column in free:
        meaning = table.meanings[column]
        table.meanings[column] = Meaning("catch", meaning.name or "catch", meaning.unit, "by-file")
    reading.note("read", f"{table.origin}: read as JABBA's catch file.")


def _name_indices(table: Table, is_certain: bool, reading: Reading) -> None:
    # In `year,cpue,tows` the last column is not a second index.
    if not is_certain and any(table.meanings[at].name in ("cpue", "index") for at in table.having("index")):
        return
    if not is_certain and not _free_columns(table, UNKNOWN):
        return
    roles = (UNKNOWN, *KINDS, *ERROR_ROLES, OTHER) if is_certain else (UNKNOWN, "index")
    names = {"", *(meaning.name for meaning in table.meanings if meaning.role not in ERROR_ROLES)}
    # `US_SE` is an index. `CV`, and `north_se` beside `north`, are errors.
    own_errors = [at for at in table.having(*ERROR_ROLES) if table.meanings[at].name in names]
    columns = [at for at in _free_columns(table, *roles) if at not in own_errors or at == 1]
    unknown = [table.headers[at] for at in columns if table.meanings[at].role == UNKNOWN]
    if not is_certain and len(unknown) > 1 and "cpue" not in slug(table.grid.title):
        reading.note(
            "doubtful-column",
            f"{table.origin}: only the file's name suggests that each of "
            f"{quoted_listing(unknown)} is an index. "
            f'Confirm each, as in {columns_entry({unknown[0]: "index"})}, or give it the role "ignore".',
        )
    for column in columns:
        name = series_name(table.headers[column])
        table.meanings[column] = Meaning("index", name, declared=True, by_file=True)
    reading.note("read", f"{table.origin}: read as JABBA's cpue file.")


def _cvs_from(errors: Table, indices: Table, reading: Reading) -> OutsideCvs:
    columns = _match_columns(errors, indices, reading)
    errors.meanings[:] = [
        replace(one, role="cv") if at in columns.values() else one for at, one in enumerate(errors.meanings)
    ]
    numbers = read_numbers(errors, list(columns.values()), reading)
    _, times, used = read_row_times(errors, reading)
    note_ignored(errors, {*numbers, *used, *errors.having("stock")}, reading, warn=False)
    rows: dict[tuple[str, float], int] = {}
    for row, key in enumerate(zip(errors.stocks, times, strict=True)):
        if rows.setdefault(key, row) != row:
            raise InputError(
                f"{errors.origin}, row {errors.lines[row]}: {number_text(key[1])} appears twice. Remove one."
            )
    is_cv = bool({"cv", "cvs"} & set(words_of(errors.grid.title)))
    role = "cv" if is_cv else "se" if reading.options.se_scale else "log-se"
    reading.note(
        "read", f"{errors.origin}: read as JABBA's se file, with {'CVs' if is_cv else 'standard errors'}."
    )

    def cvs(column: int, index_times: list[float], values: list[float]) -> list[float] | None:
        if column not in columns:
            return None
        own, keys = numbers[columns[column]], zip(indices.stocks, index_times, strict=True)
        joined = [own[rows[key]] if key in rows else math.nan for key in keys]
        meets_index = any(error >= 0 and value > 0 for error, value in zip(joined, values, strict=True))
        if not meets_index and any(error >= 0 for error in own) and any(value > 0 for value in values):
            raise InputError(
                f"{errors.origin}: {quoted(errors.headers[columns[column]])} shares no year with "
                f"{quoted(indices.headers[column])} in {indices.origin}. Name the columns of both files "
                "alike."
            )
        return as_cvs(
            joined, values, role, f"{errors.origin}, {quoted(errors.headers[columns[column]])}", reading
        )

    return cvs


def _match_columns(errors: Table, indices: Table, reading: Reading) -> dict[int, int]:
    """By name where the names agree. Otherwise by position, as JABBA does."""
    roles = (UNKNOWN, OTHER, *KINDS, *ERROR_ROLES)
    ignored = [at for at in indices.having(OTHER) if indices.meanings[at].declared]
    ours, theirs = sorted(indices.having("index") + ignored), _free_columns(errors, *roles)
    theirs = sorted(theirs + [at for at in errors.having(*roles) if errors.meanings[at].declared])
    by_name = {_bare_name(errors.headers[at]): at for at in theirs}
    named = {at: by_name[name] for at in ours if (name := _bare_name(indices.headers[at])) in by_name}
    if len(named) == min(len(ours), len(theirs)) and len(by_name) == len(theirs):
        return {at: error for at, error in named.items() if at not in ignored}
    in_order = dict(zip(ours, theirs, strict=False))
    if len(ours) != len(theirs) or any(in_order[at] != named[at] for at in named):
        raise InputError(
            f"{errors.origin}: its columns ({quoted_listing(errors.headers[at] for at in theirs)}) do not "
            f"match those of {indices.origin} ({quoted_listing(indices.headers[at] for at in ours)}). Name "
            "them alike."
        )
    pairs = (
        f"{quoted(errors.headers[error])} with {quoted(indices.headers[at])}"
        for at, error in in_order.items()
    )
    reading.note(
        "assumed",
        f"{errors.origin}: the names differ from the cpue file's, so position pairs {listing(pairs)}.",
    )
    return {at: error for at, error in in_order.items() if at not in ignored}


def _bare_name(header: str) -> str:
    words = words_of(header.casefold())
    return "_".join(word for word in words if word not in ("se", "cv")) if len(words) > 1 else "_".join(words)
