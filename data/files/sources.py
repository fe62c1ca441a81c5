"""Files and data frames to grids."""

import re
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from .. import limits
from ..cells.grid import Grid, frame_grid
from ..layouts.jabba import ROLE_WORDS
from ..layouts.recognition import find_layout, no_table_error
from ..messages import InputError
from ..tables.reading import Reading
from ..text import quoted, quoted_listing
from ..words import slug
from .decoding import code_pages, known_encoding
from .delimited import text_grid
from .workbook import workbook_grids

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
    content = _content(path, reading)
    reading.titles.append(path.stem)
    if content.startswith(b"PK\x03\x04"):
        return _choose_sheets(workbook_grids(content, origin), path, reading)

    def decoded(encoding: str) -> Grid:
        return text_grid(content, encoding, origin, path.stem, lambda top: find_layout(top, reading))

    if known := known_encoding(content, origin, reading.options.encoding):
        return [decoded(known)]
    # The right code page is one under which the header makes sense.
    for guess in code_pages(content):
        if find_layout(grid := decoded(guess), reading):
            remedy = "If its names look wrong, set [data] encoding."
            reading.note("assumed", f"{origin} is not UTF-8, and is read as {guess}. {remedy}")
            return [grid]
    problem = no_table_error(decoded(next(code_pages(content))))
    raise InputError(f"{problem} The file is not UTF-8, so it may need [data] encoding.")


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


def _choose_sheets(sheets: list[tuple[Grid, bool]], path: Path, reading: Reading) -> list[Grid]:
    if not sheets:
        raise no_table_error(Grid(path.name, path.stem))
    grids = [grid for grid, _ in sheets]
    if wanted := reading.options.sheet:
        chosen = [
            _named_sheet(name, grids, path) for name in ([wanted] if isinstance(wanted, str) else wanted)
        ]
    else:
        tables = [(grid, visible) for grid, visible in sheets if find_layout(grid, reading)]
        chosen = [grid for grid, visible in tables if visible] or [grid for grid, _ in tables]
        chosen = [grid for grid in chosen if _RAM_SHEET.fullmatch(slug(grid.title))] or chosen
        if not chosen:
            raise no_table_error(max(grids, key=lambda grid: len(grid.rows)))
        belong_together = all(
            slug(grid.title) in {*ROLE_WORDS, "id"} or _RAM_SHEET.fullmatch(slug(grid.title))
            for grid in chosen
        )
        if len(chosen) > 1 and not belong_together:
            raise InputError(
                f"{path.name}: the sheets {quoted_listing(grid.title for grid in chosen)} each hold a table. "
                f"Choose one with [data] sheet = {quoted(chosen[0].title)}, or join several by giving a list."
            )
    if left := [grid.title for grid in grids if not any(grid is one for one in chosen)]:
        code = "read" if wanted else "ignored-sheet"
        reading.note(
            code, f"{path.name}: ignored sheets: {quoted_listing(left)}. [data] sheet says which to read."
        )
    if len(chosen) == 1 and slug(chosen[0].title) not in ROLE_WORDS:
        chosen[0].title = path.stem  # "Sheet1" of cpue.xlsx
    return chosen


def _named_sheet(name: str, grids: list[Grid], path: Path) -> Grid:
    for grid in grids:
        if grid.title.strip().casefold() == name.strip().casefold():
            return grid
    raise InputError(
        f"{path.name}: there is no sheet {quoted(name)} with anything on it. "
        f"Set [data] sheet to one of {quoted_listing(grid.title for grid in grids)}."
    )
