"""The tables in an rds or RData file: data frames, matrices, JABBA's lists and SPiCT's `inp`."""

import re
from collections.abc import Iterator
from itertools import zip_longest

from .. import limits
from ..cells.grid import Grid, Sheet
from ..cells.times import looks_like_year
from ..tables.roles.headers import ROLE_WORDS, meaning_of
from ..words import slug
from .r_objects import RValue, parse_r_file

Columns = list[tuple[str, RValue]]
_SPICT_VECTOR = re.compile(r"(obs|time|stdevfac)[CIE]|dtc")
_DEEPEST = 4


def r_sheets(content: bytes, origin: str, title: str) -> list[Sheet]:
    """Each is named as R would find it, such as `iccat$bet`."""
    sheets, cells = [], 0
    for sheet in _sheets(parse_r_file(content, origin), [], origin, title):
        cells += sum(len(row) for grid in sheet.grids for row in grid.rows)
        limits.check_limit(origin, cells, limits.CELLS, "cells")
        sheets.append(sheet)
    return sheets


def _sheets(value: RValue, path: list[str], origin: str, title: str) -> Iterator[Sheet]:
    name = "$".join(path)
    members = list(value.members())
    place = f"{origin}, object {name}" if path else origin
    if grid := _table(value, Grid(place, path[-1] if path else title)):
        yield Sheet(name or title, [grid])
        return
    parts = {
        key: grid
        for key, member in members
        if path
        and slug(key) in ROLE_WORDS
        and (grid := _table(member, Grid(f"{origin}, object {'$'.join([*path, key])}", key)))
    }
    if parts:  # one stock's catch, cpue and se
        yield Sheet(name, list(parts.values()))
    for key, member in members if len(path) < _DEEPEST else ():
        if key not in parts:
            yield from _sheets(member, [*path, key], origin, title)


def _table(value: RValue, grid: Grid) -> Grid | None:
    members = list(value.members())
    if value.is_vector:
        return _matrix(value, grid)
    if {"obsC", "obsI"} & {name for name, _ in members}:
        return _filled(grid, _spict_columns(members), [])
    vectors = [(name, member) for name, member in members if member.is_vector]
    if "data.frame" in value.texts("class"):
        rows = max((len(member) for _, member in vectors if not member.texts("dim")[1:]), default=0)
        columns = [(name, member) for name, member in vectors if len(member) == rows]
        grid.unread = [name for name, _ in members if name not in dict(columns)]
        return _filled(grid, columns, value.texts("row.names"))
    is_even = len(vectors) == len(members) > 1 and len({len(member) for _, member in vectors}) == 1
    return _filled(grid, vectors, []) if is_even else None


def _spict_columns(members: Columns) -> Columns:
    """Several indices are a list of vectors, which become `obsI1`, `obsI2` and so on."""
    columns = []
    for name, member in members:
        if _SPICT_VECTOR.fullmatch(name):
            vectors = [member] if member.is_vector else [one for _, one in member.members()]
            columns += [
                (f"{name}{at if len(vectors) > 1 else ''}", one)
                for at, one in enumerate(vectors, 1)
                if len(one)
            ]
    return columns


def _filled(grid: Grid, columns: Columns, row_names: list[str]) -> Grid | None:
    rows = max((len(column) for _, column in columns), default=0)
    grid.check_size(rows, rows * len(columns))
    return _with_rows(
        grid, [name for name, _ in columns], [column.cells() for _, column in columns], row_names
    )


def _matrix(value: RValue, grid: Grid) -> Grid | None:
    names = value.attribute("dimnames")
    labels = [one.cells() if one.is_vector else [] for _, one in names.members()] if names is not None else []
    if len(labels) != 2 or not labels[1]:
        return None
    rows = len(value) // len(labels[1])
    grid.check_size(rows, len(value))
    cells = value.cells()
    return _with_rows(
        grid, labels[1], [cells[at * rows : (at + 1) * rows] for at in range(len(labels[1]))], labels[0]
    )


def _with_rows(grid: Grid, headers: list[str], columns: list[list[str]], row_names: list[str]) -> Grid | None:
    """Rows are numbered as they would be in a file, with the header as row 1."""
    if not columns:
        return None
    if len(row_names) == len(columns[0]) > 0 and not any(meaning_of(one).role == "time" for one in headers):
        if all(map(looks_like_year, row_names)):
            headers, columns = ["year", *headers], [row_names, *columns]
        elif all(map(looks_like_year, headers)):
            headers, columns = ["", *headers], [row_names, *columns]
    return grid.fill([(1, headers)]).fill(enumerate(zip_longest(*columns, fillvalue=""), 2))
