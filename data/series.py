"""One series as a file gives it, before files are joined and units converted."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import repeat
from typing import Literal, NamedTuple, TypeVar

from .messages import Guess
from .text import number_text, quoted
from .units import Unit, tidy

KINDS = ("catch", "index", "biomass", "effort", "spawners", "recruits", "tac", "covariate")
ABUNDANCE_KINDS = ("index", "biomass")

# Why a catch series may be one of several to add up: its file's name or its header suggests so, or the
# layout or the user says so.
Fleet = Literal["no", "by-file", "suggested", "declared"]
Item = TypeVar("Item")
Key = TypeVar("Key")
NO_CVS = repeat(math.nan)


class Point(NamedTuple):
    """A missing cv is NaN. So is the value of an empty catch cell, which marks a gap.

    `sd_factor` multiplies the point's log sd, as SPiCT's `stdevfac` does.
    """

    time: float
    value: float
    cv: float
    row: int
    sd_factor: float = 1.0

    @property
    def shown(self) -> str:
        return f"{number_text(self.value)} in {number_text(self.time)}{f' (row {self.row})' * bool(self.row)}"


def summed(time: float, parts: list[Point]) -> Point:
    """Catches with independent errors: the sum has the CV sqrt(Σ (cv C)²) / Σ C, if each catch has a CV."""
    total = tidy(math.fsum(part.value for part in parts)) if parts[1:] else parts[0].value
    taken = [part for part in parts if part.value]
    if len(taken) <= 1:
        return (taken or parts)[0]._replace(time=time, value=total, row=parts[0].row)
    cv = math.hypot(*(part.cv * part.value for part in taken)) / total
    factor = math.hypot(*(x.sd_factor * x.value for x in taken)) / math.hypot(*(x.value for x in taken))
    return Point(time, total, tidy(cv), parts[0].row, tidy(factor))


@dataclass(frozen=True)
class Series:
    """`origin` names the file and `label` the column as the user wrote it, both for messages."""

    name: str
    kind: str
    points: list[Point]
    origin: str
    label: str
    unit: Unit | None = None
    fleet: Fleet = "no"
    label_guesses: tuple[Guess, ...] = ()  # for an unread column that tells two rows of one year apart
    year_start: float = 0.0  # of a catch whose years begin this far into the calendar's

    @property
    def is_column(self) -> bool:
        """Whether `label` is a header, and not a header with the label of some rows."""
        return ": " not in self.label

    @property
    def place(self) -> str:
        return f"{quoted(self.label)} in {self.origin}"


def points_by_key(keys: Iterable[Key], *columns: Iterable[float]) -> dict[Key, list[Point]]:
    """The columns hold each row's time, value, cv and line. A row with no time is left out."""
    groups: dict[Key, list[Point]] = defaultdict(list)
    for key, time, value, cv, line in zip(keys, *columns, strict=False):
        if not math.isnan(time):
            groups[key].append(Point(time, value, cv, int(line)))
    return groups


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> defaultdict[Key, list[Item]]:
    """In order of first appearance. The items need not be sorted, as `itertools.groupby` would have them."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups
