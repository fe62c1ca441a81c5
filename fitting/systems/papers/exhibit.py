"""One figure, table or worked result of a paper, computed afresh."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import pandas as pd

from ....models.systems.registry import SYSTEMS
from ....models.systems.settings import resolved

Verdict = Literal["reproduced", "in kind", "partly", "not reproduced"]


class Run(NamedTuple):
    """A system's outcome, with its tables as DataFrames."""

    tables: dict[str, pd.DataFrame]
    numbers: dict[str, float]
    labels: dict[str, str]
    status: str


@dataclass(frozen=True)
class Panel:
    """`kind` names a drawing, which takes the tables that a simulation gives it. `y` picks a column."""

    kind: str
    title: str
    tables: dict[str, pd.DataFrame]
    labels: dict[str, str] = field(default_factory=dict)
    y: str = ""


class Claim(NamedTuple):
    says: str
    found: str
    holds: bool


@dataclass(frozen=True)
class Exhibit:
    """`chosen` names the values that stockfit had to supply, where the paper gives none."""

    place: str
    title: str
    claims: list[Claim]
    panels: list[Panel] = field(default_factory=list)
    table: pd.DataFrame | None = None
    chosen: str = ""
    note: str = ""

    @property
    def verdict(self) -> Verdict:
        held = [claim.holds for claim in self.claims]
        if all(held):
            return "in kind" if self.chosen else "reproduced"
        return "partly" if any(held) else "not reproduced"


class Paper(NamedTuple):
    key: str
    author: str
    title: str
    exhibits: list[Exhibit]
    left_out: str


def run(system: str, **given: Any) -> Run:
    outcome = SYSTEMS[system].run(resolved(SYSTEMS[system].settings, given, system))
    tables = {name: pd.DataFrame(table) for name, table in outcome.tables.items()}
    return Run(tables, outcome.numbers, outcome.labels, outcome.status)


def lines(title: str, table: Any, y: str = "", kind: str = "lines", **labels: str) -> Panel:
    """The first column against each of the others. `y` labels the vertical axis."""
    return Panel(kind, title, {"lines": pd.DataFrame(table)}, labels, y)


def panel(kind: str, title: str, found: Run, y: str = "") -> Panel:
    return Panel(kind, title, found.tables, found.labels, y)
