"""Input files of Fortran and ADMB programs: numbers between blanks, with comments after #."""

import math
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ..cells.grid import Grid
from ..messages import InputError
from ..text import quoted

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d{1,3})?|NA|NaN", re.ASCII)


class Line(NamedTuple):
    place: str
    number: int
    words: list[str]

    @property
    def numbers(self) -> list[float]:
        """Those with which the line begins."""
        count = next((at for at, word in enumerate(self.words) if not _NUMBER.fullmatch(word)), None)
        texts = (word.lower().replace("d", "e") for word in self.words[:count])
        return [math.nan if text == "na" else float(text) + 0.0 for text in texts]

    @property
    def is_numeric(self) -> bool:
        return all(map(_NUMBER.fullmatch, self.words))

    def values(self, *counts: int) -> list[float]:
        if not self.is_numeric or len(self.words) not in counts:
            raise self.error(f"is not {' or '.join(map(str, counts))} numbers")
        return self.numbers

    def error(self, problem: str) -> InputError:
        remedy = "Correct it. Numbers need blanks between them, and a decimal point."
        return InputError(f"{self.place}: {quoted(' '.join(self.words))} {problem}. {remedy}")


def lines_of(grid: Grid, most: int | None = None) -> Iterator[Line]:
    """The lines that are not comments. Where blanks separate the numbers, a comma does not."""
    for row, number in islice(grid.numbered(), most):
        text = (grid.separator if any(re.search(r"\d\s+\d", cell) for cell in row) else "").strip() or " "
        if words := text.join(filter(None, row)).partition("#")[0].split():
            yield Line(f"{grid.origin}, row {number}", number, words)


class Stream:
    """The numbers of a file in their order, as ADMB reads them, whatever lines they lie on."""

    def __init__(self, grid: Grid, program: str) -> None:
        self.origin, self.program, self.lines = grid.origin, program, list(lines_of(grid))[::-1]
        self.line, self.rest = self.lines[-1], list[float]()

    def next_line(self) -> Line:
        if not self.lines:
            raise InputError(f"{self.origin}: it ends before its data. Check that {self.program} reads it.")
        self.line, self.rest = self.lines.pop(), []
        return self.line

    def take(self, count: float) -> list[float]:
        numbers = self.rest
        while len(numbers) < count:
            numbers += self.next_line().values(len(self.line.words))
        self.rest = numbers[int(count) :]
        return numbers[: int(count)]

    def count(self) -> int:
        """A number that says what follows. It has its own line, which shows that no number was lost."""
        is_in_step = not self.rest
        if not (number := self.take(1)[0]).is_integer() or number < 0 or self.rest or not is_in_step:
            raise self.line.error(f"stands where {self.program} expects one whole number")
        return int(number)

    def records(self, width: int) -> Iterator[tuple[list[float], Line]]:
        """The rows of a table that ends with -9999. A row may go on over several lines."""
        if self.rest:
            raise self.line.error("is out of step, as if a number were missing above it")
        while (first := self.next_line()).numbers[:1] != [-9999]:
            self.lines.append(first)
            numbers = self.take(width)
            if self.rest or not all(map(math.isfinite, numbers)):
                raise first.error(f"is not {width} numbers")
            yield numbers, first
