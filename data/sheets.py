"""Which sheets of a workbook, or objects of an R file, hold the data."""

import re
from pathlib import Path

from .ages.headers import subject_of
from .cells.grid import Grid, Sheet
from .layouts.recognition import find_reader, no_table_error
from .messages import Guess, InputError
from .tables.reading import Reading
from .tables.roles.headers import ROLE_WORDS
from .text import quoted, quoted_listing
from .words import slug

_RAM_SHEET = re.compile(r"timeseries(_\d+)?")


def chosen_grids(sheets: list[Sheet], path: Path, reading: Reading) -> list[Grid]:
    if not sheets:
        raise no_table_error(Grid(path.name, path.stem))
    reading.keys_used.add("sheet")
    if wanted := reading.options.sheet:
        chosen = [_named(name, sheets, path) for name in ([wanted] if isinstance(wanted, str) else wanted)]
    else:
        chosen = _with_tables(sheets, path, reading)
    if left := [sheet.name for sheet in sheets if not any(sheet is one for one in chosen)]:
        message = f"{path.name}: ignored sheets: {quoted_listing(left)}. [data] sheet says which to read."
        reading.note("read" if wanted else "ignored-sheet", message)
    grids = [grid for sheet in chosen for grid in sheet.grids]
    if len(grids) == 1 and slug(grids[0].title) not in ROLE_WORDS and not subject_of(grids[0]):
        grids[0].title = path.stem  # "Sheet1" of cpue.xlsx
    return grids


def _with_tables(sheets: list[Sheet], path: Path, reading: Reading) -> list[Sheet]:
    tables = [sheet for sheet in sheets if any(find_reader(grid, reading) for grid in sheet.grids)]
    chosen = [sheet for sheet in tables if sheet.is_visible] or tables
    chosen = [sheet for sheet in chosen if _RAM_SHEET.fullmatch(slug(sheet.name))] or chosen
    if not chosen:
        raise no_table_error(max((sheet.grids[0] for sheet in sheets), key=lambda grid: len(grid.rows)))
    names = [sheet.name for sheet in chosen]
    if not chosen[0].is_visible:
        message = f"no visible sheet has a table, so the hidden sheet {quoted(names[0])} is read"
        reading.note("doubtful-sheet", f"{path.name}: {message}. Confirm it with [data] sheet.")
    are_parts = all(name in {*ROLE_WORDS, "id"} or _RAM_SHEET.fullmatch(name) for name in map(slug, names))
    if len(chosen) > 1 and not are_parts:
        raise InputError(
            f"{path.name}: the sheets or objects {quoted_listing(names)} each hold a table. "
            "Choose one with [data] sheet, or join several by giving a list.",
            Guess("sheet", None, quoted_listing(names)),
        )
    return chosen


def _named(name: str, sheets: list[Sheet], path: Path) -> Sheet:
    wanted = name.strip().casefold()
    found = [sheet for sheet in sheets if sheet.name == name] or [
        sheet for sheet in sheets if wanted in (own := sheet.name.strip().casefold(), own.rpartition("$")[2])
    ]
    if len(found) != 1:
        raise InputError(
            f"{path.name}: there is {'more than one' if found else 'no'} sheet {quoted(name)} with anything "
            f"on it. Set [data] sheet to one of {quoted_listing(sheet.name for sheet in sheets)}."
        )
    return found[0]
