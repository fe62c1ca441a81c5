"""Input files of Fortran and ADMB programs: lines of numbers between blanks, with comments after #."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ..cells.grid import Grid
from ..messages import InputError
from ..text import quoted

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d{1,2})?", re.ASCII)


class Line(NamedTuple):
    place: str
    number: int
    words: list[str]

    @property
    def is_numeric(self) -> bool:
        return all(map(_NUMBER.fullmatch, self.words))

    def values(self, *counts: int) -> list[float]:
        if not self.is_numeric or len(self.words) not in counts:
            raise InputError(
                f"{self.place}: {quoted(' '.join(self.words))} is not {' or '.join(map(str, counts))} "
                "numbers with blanks between them and a decimal point. Correct it."
            )
        return [float(word.casefold().replace("d", "e")) + 0.0 for word in self.words]


def lines_of(grid: Grid, most: int | None = None) -> Iterator[Line]:
    """The lines that are not comments, whichever separator the grid was cut on."""
    for row, number in islice(zip(grid.rows, grid.lines, strict=True), most):
        if words := " ".join(row).partition("#")[0].split():
            yield Line(f"{grid.origin}, row {number}", number, words)
