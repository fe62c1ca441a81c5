"""One series as a file gives it, before files are joined and units converted."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from .text import quoted
from .units import Unit

KINDS = ("catch", "index", "biomass", "effort", "spawners", "recruits", "tac", "covariate")
ABUNDANCE_KINDS = ("index", "biomass")

# Why a catch series may be one of several to add up: its header suggests so, or the layout or user says so.
Fleet = Literal["no", "suggested", "declared"]


class Point(NamedTuple):
    """A missing cv is NaN. So is the value of an empty catch cell, which marks a gap."""

    time: float
    value: float
    cv: float
    row: int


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
    ignored_labels: tuple[str, ...] = ()  # unread columns that may tell two rows of one year apart

    @property
    def place(self) -> str:
        return f"{quoted(self.label)} in {self.origin}"
