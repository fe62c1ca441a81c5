"""The data by age that stockfit saves in a results folder."""

from ..cells.grid import Grid
from ..messages import InputError
from ..structure import SAVED_COLUMNS, Cell
from ..tables.reading import NO_STOCK, Reading
from ..text import undo_spreadsheet_safe


def is_saved(grid: Grid) -> bool:
    return tuple(*grid.rows[:1]) == SAVED_COLUMNS


def read_saved(grid: Grid, reading: Reading) -> None:
    for row, line in grid.numbered(1):
        place = f"{grid.origin}, row {line}"
        try:
            time, lower, upper, value, size = (float(x or "nan") for x in row[2:])
        except ValueError:
            raise InputError(f"{place}: this row is damaged. Restore the file as it was saved.") from None
        cell = Cell(row[0], undo_spreadsheet_safe(row[1]), time, lower, upper, value, size, place)
        reading.cells[NO_STOCK].append(cell)
