"""Files and data frames to grids."""

import re
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from .. import limits
from ..cells.grid import Grid, Sheet, frame_grid
from ..layouts.recognition import find_reader, no_table_error
from ..messages import Guess, InputError
from ..tables.reading import Reading
from ..tables.roles.headers import ROLE_WORDS
from ..text import quoted, quoted_listing
from ..words import slug
from . import old_workbook, workbook
from .decoding import code_pages, known_encoding
from .delimited import text_grid
from .r_objects import is_r_file
from .r_tables import r_sheets

Source: TypeAlias = str | Path | pd.DataFrame
_RAM_SHEET = re.compile(r"timeseries(_\d+)?")


def load_grids(sources: list[Source], reading: Reading) -> list[Grid]:
    paths = [Path(source) for source in sources if not isinstance(source, pd.DataFrame)]
    names_differ = len({path.name for path in paths}) == len(paths)
    grids = []
    for number, source in enumerate(sources, 1):
        if isinstance(source, pd.DataFrame):
            grids.append(frame_grid(source, f"data frame {number}" if len(sources) > 1 else "the data frame"))
        else:
            grids += _file_grids(Path(source), Path(source).name if names_differ else str(source), reading)
        limits.check_limit(grids[-1].origin, sum(len(grid.rows) for grid in grids), limits.ROWS, "rows")
    return grids


def _file_grids(path: Path, origin: str, reading: Reading) -> list[Grid]:
    if path not in reading.contents:
        reading.contents[path] = _content(path, reading)
    content = reading.contents[path]
    reading.titles.append(path.stem)
    if (sheets := _sheets(content, origin, path.stem)) is not None:
        return _choose_sheets(sheets, path, reading)

    def decoded(encoding: str) -> Grid:
        return text_grid(content, encoding, origin, path.stem, lambda top: find_reader(top, reading))

    if known := known_encoding(content, origin, reading.options.encoding):
        return [decoded(known)]
    # The right code page is one under which the header makes sense.
    for guess in code_pages(content):
        if find_reader(grid := decoded(guess), reading):
            remedy = "If its names look wrong, set [data] encoding."
            reading.note("assumed", f"{origin} is not UTF-8, and is read as {guess}. {remedy}")
            return [grid]
    problem = no_table_error(decoded(next(code_pages(content))))
    raise InputError(f"{problem} The file is not UTF-8, so it may need [data] encoding.", problem.guesses)


def _sheets(content: bytes, origin: str, title: str) -> list[Sheet] | None:
    """None for a text file. The bytes tell the format, whatever the file's name."""
    problem = "is damaged, or is not an xlsx or ods workbook. Save the table as CSV or xlsx"
    try:
        if content.startswith(workbook.SIGNATURE):
            return workbook.workbook_sheets(content, origin)
        if content.startswith(old_workbook.SIGNATURE):
            problem = "is damaged, too old or password-protected. Save the table as CSV or xlsx"
            return old_workbook.xls_sheets(content, origin)
        if is_r_file(content):
            problem = "is damaged, or has R objects that cannot be read. Save the tables alone with saveRDS"
            return r_sheets(content, origin, title)
    except InputError:
        raise
    except Exception as error:  # the libraries let through whatever their parsers raise
        raise InputError(f"{origin}: the file {problem}.") from error
    return None


def _content(path: Path, reading: Reading) -> bytes:
    most = limits.FILE_MEGABYTES * limits.MEGABYTE - reading.byte_count
    try:
        size = path.stat().st_size
        if size <= most:
            with path.open("rb") as file:
                content = file.read(size or most + 1)  # a pipe has no size
            size = len(content)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and the folder.") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name the files in it.") from None
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path}: the file cannot be read ({error}). Check its name and permissions."
        ) from None
    reading.byte_count += size
    limits.check_limit(str(path), reading.byte_count / limits.MEGABYTE, limits.FILE_MEGABYTES, "MB of files")
    return content


def _choose_sheets(sheets: list[Sheet], path: Path, reading: Reading) -> list[Grid]:
    if not sheets:
        raise no_table_error(Grid(path.name, path.stem))
    reading.keys_used.add("sheet")
    if wanted := reading.options.sheet:
        chosen = [
            _named_sheet(name, sheets, path) for name in ([wanted] if isinstance(wanted, str) else wanted)
        ]
    else:
        chosen = _sheets_with_tables(sheets, path, reading)
    if left := [sheet.name for sheet in sheets if not any(sheet is one for one in chosen)]:
        code = "read" if wanted else "ignored-sheet"
        reading.note(
            code, f"{path.name}: ignored sheets: {quoted_listing(left)}. [data] sheet says which to read."
        )
    grids = [grid for sheet in chosen for grid in sheet.grids]
    if len(grids) == 1 and slug(grids[0].title) not in ROLE_WORDS:
        grids[0].title = path.stem  # "Sheet1" of cpue.xlsx
    for grid in grids:
        if grid.unread:
            message = f"{quoted_listing(grid.unread)} is left out, as it is a list or a matrix"
            reading.note("doubtful-column", f"{grid.origin}: {message}. To use it, make it a plain column.")
    return grids


def _sheets_with_tables(sheets: list[Sheet], path: Path, reading: Reading) -> list[Sheet]:
    tables = [sheet for sheet in sheets if any(find_reader(grid, reading) for grid in sheet.grids)]
    chosen = [sheet for sheet in tables if sheet.is_visible] or tables
    chosen = [sheet for sheet in chosen if _RAM_SHEET.fullmatch(slug(sheet.name))] or chosen
    if not chosen:
        raise no_table_error(max((sheet.grids[0] for sheet in sheets), key=lambda grid: len(grid.rows)))
    names = [sheet.name for sheet in chosen]
    if not chosen[0].is_visible:
        message = f"no visible sheet has a table, so the hidden sheet {quoted(names[0])} is read"
        reading.note("doubtful-sheet", f"{path.name}: {message}. Confirm it with [data] sheet.")
    together = [
        name for name in names if slug(name) in {*ROLE_WORDS, "id"} or _RAM_SHEET.fullmatch(slug(name))
    ]
    if len(chosen) > 1 and together != names:
        raise InputError(
            f"{path.name}: the sheets or objects {quoted_listing(names)} each hold a table. "
            f"Choose one with [data] sheet = {quoted(names[0])}, or join several by giving a list.",
            [Guess("sheet", together or names[0], f"of {quoted_listing(names)}")],
        )
    return chosen


def _named_sheet(name: str, sheets: list[Sheet], path: Path) -> Sheet:
    wanted = name.strip().casefold()
    found = [sheet for sheet in sheets if sheet.name == name]
    found = found or [
        sheet for sheet in sheets if wanted in (own := sheet.name.strip().casefold(), own.rpartition("$")[2])
    ]
    if len(found) == 1:
        return found[0]
    raise InputError(
        f"{path.name}: there is {'more than one' if found else 'no'} sheet "
        f"{quoted(name)} with anything on it. "
        f"Set [data] sheet to one of {quoted_listing(sheet.name for sheet in sheets)}."
    )
