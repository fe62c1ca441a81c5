"""Any file or data frame to grids of cells. A file's suffix tells its format, and a library reads it."""

import csv
import io
import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from . import limits
from .cells.grid import BLANKS, Grid, Row, Sheet
from .cells.numbers import looks_numeric
from .cells.times import looks_like_year
from .files.frames import frame_grid
from .files.r_tables import r_sheets
from .files.workbooks import ods_sheets, xls_sheets, xlsx_sheets
from .messages import InputError

Source: TypeAlias = str | Path | pd.DataFrame

_FORMATS = {
    **dict.fromkeys((".xlsx", ".xlsm"), xlsx_sheets),
    **dict.fromkeys((".rds", ".rda", ".rdata"), r_sheets),
    ".xls": xls_sheets,
    ".ods": ods_sheets,
}
_WESTERN = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "cp949", "big5hkscs", "gb18030"]
_SEPARATORS = ["\t", ";", ",", "|", BLANKS]
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")
_DECORATION = re.compile(r"\s*(```.*|sep=.|[-=_+|: ]*[-=_]{3}[-=_+|: ]*)\s*")
_BLANK_SEPARATED = re.compile(r'"([^"]*)"|([^ \t]+)')
_CELL, _PADDING = re.compile(r'(?:"[^"]*"|[^ \t\n;,|])+'), re.compile("(?<!1) | (?!1)")
_SNIFFED_LINES = 60


def load(source: Source, origin: str, encoding: str | None = None) -> list[Sheet]:
    """The sheets that hold anything. Text and a data frame are one sheet with no name."""
    if isinstance(source, pd.DataFrame):
        return [Sheet("", [frame_grid(source, Grid(origin, "stock"))])]
    path = Path(source)
    content = read_bytes(path, limits.FILE_MEGABYTES)
    if (read := _FORMATS.get(path.suffix.casefold())) is None:
        return [Sheet("", [_text_grid(content, encoding, Grid(origin, path.stem))])]
    sheets, cells = [], 0
    try:
        for sheet in read(content, origin, path.stem):
            cells += sum(len(row) for grid in sheet.grids for row in grid.rows)
            limits.check_limit(origin, cells, limits.CELLS, "cells")
            sheets += [sheet] if sheet.grids[0].rows else []
    except InputError:
        raise
    except Exception as error:  # the libraries let through whatever their parsers raise
        raise InputError(
            f"{origin}: the file is damaged, password-protected, or not a plain {path.suffix} file. Save the "
            f"table alone{' with saveRDS, or' if read is r_sheets else ''} as CSV, named like catch.csv."
        ) from error
    return sheets


def read_bytes(path: Path, most_megabytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(most_megabytes * limits.MEGABYTE + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        problem = "this is a folder. Name the files in it" if path.is_dir() else f"it cannot be read: {error}"
        raise InputError(f"{path}: {problem}.") from None
    size = len(content) / limits.MEGABYTE
    limits.check_limit(str(path), size, most_megabytes, "MB of files", "Check that it is the right file.")
    return content


def _text_grid(content: bytes, encoding: str | None, grid: Grid) -> Grid:
    import chardet

    # A few accents among numbers cannot tell one code page from another. Whole words in another script can.
    encodings = _WESTERN + _OTHER_SCRIPTS if re.search(rb"[\x80-\xff]{3}", content) else _WESTERN
    found = chardet.detect(content, max_bytes=len(content) + 1, include_encodings=encodings)["encoding"]
    if found is None:
        raise InputError(
            f"{grid.origin}: the file is not text. If it is a workbook or an R file, end its name with "
            f"its own suffix, one of {', '.join(_FORMATS)}. Otherwise save the table as CSV."
        )
    if found.casefold().startswith(("utf", "ascii")):
        encoding = found
    elif encoding is None:
        encoding = found
        message = f"it is not UTF-8, and is read as {found}. If its names look wrong, set [data] encoding."
        grid.notices.note("assumed", f"{grid.origin}: {message}")
    try:
        text = _INVISIBLE.sub("", io.TextIOWrapper(io.BytesIO(content), encoding).read())
    except UnicodeError:
        remedy = "Save it as UTF-8, or set [data] encoding."
        raise InputError(f"{grid.origin}: the file is not valid {encoding} text. {remedy}") from None
    grid.check_size(text.count("\n"), 0)
    lines = ["" if _DECORATION.fullmatch(line[:500]) else line for line in text.split("\n")]
    limits.check_limit(grid.origin, max(map(len, lines)) + 1, limits.LINE_CHARACTERS, "characters in a line")
    grid.separator = _separator(lines)
    # Counting in the text refuses a huge file before its cells fill the memory.
    numbers = sum(text.count(edge + digit) for edge in (grid.separator, "\n") for digit in "0123456789")
    limits.check_limit(grid.origin, numbers, limits.NUMBERS, "numbers")
    if grid.separator == BLANKS:
        return grid.fill(enumerate(map(_split_on_blanks, lines), 1))
    grid.check_size(0, text.count(grid.separator))
    return grid.fill(_delimited_rows(lines, grid))


def _separator(lines: list[str]) -> str:
    """The library is shown only the shape of the first rows, since words and padding mislead it."""
    import clevercsv

    top = "\n".join(islice((line for line in lines if line.strip() and line[0] != "#"), _SNIFFED_LINES))
    shapes = _PADDING.sub("", re.sub(" +", " ", _CELL.sub("1", top))).split("\n")
    dialect = clevercsv.Sniffer().sniff("\n".join(shape[:400] for shape in shapes), _SEPARATORS)
    return (dialect and dialect.delimiter) or BLANKS


def _split_on_blanks(line: str) -> Row:
    return tuple(inside.strip() or bare for inside, bare in _BLANK_SEPARATED.findall(line))


def _delimited_rows(lines: list[str], grid: Grid) -> Iterator[tuple[int, Row]]:
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=grid.separator, skipinitialspace=True)
    trimmed = lru_cache(maxsize=1 << 14)(str.strip)  # one copy of each year and name saves much memory
    start = 1
    try:
        for cells in reader:
            inner = (line for cell in cells for line in cell.split("\n")[1:])
            if reader.line_num > start and any(_is_data(line.split(grid.separator)) for line in inner):
                raise csv.Error
            if grid.separator == "\t" and len(cells) == 1 and _is_data(cells[0].split()):
                cells = cells[0].split()  # in an editor, blanks look like tabs
            yield start, tuple(map(trimmed, cells))
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{grid.origin}, row {start}: a cell runs on and on, as after a quotation mark that is never "
            "closed. Close or remove the mark."
        ) from None


def _is_data(cells: list[str]) -> bool:
    return 2 * sum(map(looks_numeric, cells)) > max(len(cells), 2) and any(map(looks_like_year, cells))
