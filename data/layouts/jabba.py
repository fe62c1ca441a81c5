"""JABBA's catch, cpue and se files. Columns are freely named, so a file's name says what it holds."""

import math
from dataclasses import replace

from ..cells.numbers import is_missing, looks_numeric
from ..messages import InputError
from ..series import ABUNDANCE_KINDS, KINDS
from ..tables.errors import as_cvs
from ..tables.numbers import read_numbers, values_of
from ..tables.reading import Reading
from ..tables.roles.headers import ERROR_ROLES, FILE_WORDS, OTHER, UNKNOWN, Meaning, file_role
from ..tables.roles.values import counts_rows, holds_years
from ..tables.table import Table
from ..tables.times import read_row_times
from ..tables.unused import note_ignored
from ..tables.wide import OutsideCvs, read_wide
from ..text import listing, number_text
from ..words import series_name, slug, words_of


def read_wide_tables(tables: list[Table], reading: Reading) -> None:
    """Read native tables and JABBA's alike."""
    roles = _roles(tables, reading)
    indices = [table for table, role in zip(tables, roles, strict=True) if role == "index"]
    errors = [table for table, role in zip(tables, roles, strict=True) if role == "error"]
    if errors and not len(errors) == len(indices) == 1:
        raise errors[0].error(
            "by its name this file holds standard errors, which need exactly one cpue file beside them. Add "
            'that, set [data] layout = "jabba", or say what the columns hold in [data] columns.'
        )
    beside_cpue = bool(indices) or any(table.having(*ABUNDANCE_KINDS) for table in tables)
    is_certain = reading.options.layout == "jabba"
    for table, role in zip(tables, roles, strict=True):
        if role == "catch":
            _name_fleets(table, is_certain, beside_cpue)
        elif role == "index":
            _name_indices(table, is_certain or bool(errors))
        if role != "error":
            read_wide(table, _cvs_from(errors[0], table) if errors and role == "index" else None)


def _roles(tables: list[Table], reading: Reading) -> list[str | None]:
    if reading.options.layout == "jabba":
        if len(tables) > len(FILE_WORDS):
            raise InputError('[data] layout = "jabba" takes up to three files: catch, cpue and se, in order.')
        reading.keys_used.update(["layout"] if tables else [])
        return [role for role, _ in zip(FILE_WORDS, tables, strict=False)]
    roles = [file_role(table.grid.title) for table in tables]
    for position, table in enumerate(tables):
        # A table whose headers speak for themselves is not one of JABBA's, whatever its name.
        has_own_errors = table.having(*ABUNDANCE_KINDS) and table.having(*ERROR_ROLES)
        is_declared = table.having(*KINDS) != table.undeclared(*KINDS)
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
    """X is R's name for row numbers that were read back in."""
    named = [at for at in table.undeclared(*roles) if table.headers[at] not in ("", "X")]
    return [at for at in named if _holds_numbers(table, at) or all(map(is_missing, table.cells(at)))]


def _holds_numbers(table: Table, column: int) -> bool:
    return any(map(looks_numeric, table.cells(column)))


def _name_fleets(table: Table, is_certain: bool, beside_cpue: bool) -> None:
    free = _free_columns(table, UNKNOWN, *((OTHER, *KINDS) if is_certain else ()))
    free = [at for at in free if not holds_years(table, at) and (at or not counts_rows(values_of(table, at)))]
    is_jabba = is_certain or beside_cpue or len(free) == 1 or slug(table.grid.title) in FILE_WORDS["catch"]
    has_whole_catch = any(table.meanings[at].fleet == "no" for at in table.having("catch"))
    if not free or not is_jabba or (has_whole_catch and not is_certain):
        return
    doubtful = [at for at in _free_columns(table, OTHER) if _holds_numbers(table, at)]
    if doubtful and not is_certain:
        raise table.error(
            f"it is unclear whether {table.shown(doubtful[0])} is a fleet. If it is not, set "
            f'{table.entry(doubtful[0], "ignore")}. If every column is, set [data] layout = "jabba".'
        )
    for column in free:
        meaning = table.meanings[column]
        table.meanings[column] = Meaning("catch", meaning.name or "catch", meaning.unit, "by-file")
    table.note("read", "read as JABBA's catch file.")


def _name_indices(table: Table, is_certain: bool) -> None:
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
    unknown = [at for at in columns if table.meanings[at].role == UNKNOWN]
    if not is_certain and len(unknown) > 1 and "cpue" not in slug(table.grid.title):
        message = f"only the file's name suggests that each of {table.shown(*unknown)} is an index."
        table.note("doubtful-column", f'{message} Give each its role in [data] columns, or "ignore".')
    for column in columns:
        name = series_name(table.headers[column])
        table.meanings[column] = Meaning("index", name, declared=True, by_file=True)
    table.note("read", "read as JABBA's cpue file.")


def _cvs_from(errors: Table, indices: Table) -> OutsideCvs:
    columns, is_cv = _match_columns(errors, indices), bool({"cv", "cvs"} & set(words_of(errors.grid.title)))
    role = "cv" if is_cv else "se" if errors.reading.options.se_scale else "log-se"
    for column in columns.values():
        errors.meanings[column] = replace(errors.meanings[column], role=role)
    _, times, used = read_row_times(errors)
    note_ignored(errors, {*columns.values(), *used, *errors.having("stock")}, warn=False)
    rows: dict[tuple[str, float], int] = {}
    for row, key in enumerate(zip(errors.stocks, times, strict=True)):
        if rows.setdefault(key, row) != row:
            raise errors.error(f"{number_text(key[1])} appears again in row {errors.lines[row]}. Remove one.")
    errors.note("read", f"read as JABBA's se file, with {'CVs' if is_cv else 'standard errors'}.")

    def cvs(column: int, index_times: list[float], values: list[float]) -> list[float] | None:
        if column not in columns:
            return None
        own, keys = read_numbers(errors, columns[column]), zip(indices.stocks, index_times, strict=True)
        joined = [own[rows[key]] if key in rows else math.nan for key in keys]
        meets_index = any(error >= 0 and value > 0 for error, value in zip(joined, values, strict=True))
        if not meets_index and any(error >= 0 for error in own) and any(value > 0 for value in values):
            problem = f"{errors.shown(columns[column])} shares no year with {indices.shown(column)}"
            raise errors.error(f"{problem} in {indices.origin}. Name the columns of both files alike.")
        return as_cvs(joined, values, errors, columns[column])

    return cvs


def _match_columns(errors: Table, indices: Table) -> dict[int, int]:
    """By name where the names agree. Otherwise by position, as JABBA does."""
    roles = (UNKNOWN, OTHER, *KINDS, *ERROR_ROLES)
    ignored = [at for at in indices.having(OTHER) if indices.meanings[at].declared]
    ours, theirs = sorted(indices.having("index") + ignored), _free_columns(errors, *roles)
    theirs = sorted(theirs + [at for at in errors.having(*roles) if errors.meanings[at].declared])
    by_name = {_bare_name(errors.headers[at]): at for at in theirs}
    named = {at: by_name[name] for at in ours if (name := _bare_name(indices.headers[at])) in by_name}
    if len(named) < min(len(ours), len(theirs)) or len(by_name) < len(theirs):
        in_order = dict(zip(ours, theirs, strict=False))
        if len(ours) != len(theirs) or any(in_order[at] != named[at] for at in named):
            problem = f"its columns ({errors.shown(*theirs)}) do not match those of {indices.origin}"
            raise errors.error(f"{problem} ({indices.shown(*ours)}). Name them alike.")
        named, pairs = in_order, (f"{errors.shown(x)} with {indices.shown(at)}" for at, x in in_order.items())
        errors.note("assumed", f"the names differ from the cpue file's, so position pairs {listing(pairs)}.")
    return {at: error for at, error in named.items() if at not in ignored}


def _bare_name(header: str) -> str:
    words = words_of(header.casefold())
    return "_".join(word for word in words if word not in ("se", "cv")) if len(words) > 1 else "_".join(words)
