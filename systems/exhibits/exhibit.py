"""One figure, table or worked result of a paper, computed afresh."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ..options import resolved
from ..registry import SYSTEMS
from .panel import Panel

Verdict = Literal["reproduced", "in kind", "partly", "not reproduced"]


class Run(NamedTuple):
    """A system's outcome, with its tables as DataFrames."""

    tables: dict[str, pd.DataFrame]
    numbers: dict[str, float]
    labels: dict[str, str]
    status: str

    @property
    def path(self) -> pd.DataFrame:
        return self.tables["trajectory"]

    @property
    def rests(self) -> pd.DataFrame:
        return self.tables["equilibria"]

    def panel(self, kind: str, title: str = "", y: str = "") -> Panel:
        return Panel(kind, title, self.tables, self.labels, y)

    def with_path_of(self, other: "Run") -> "Run":
        return self._replace(tables={**self.tables, "trajectory 2": other.path})


class Claim(NamedTuple):
    says: str
    found: str
    holds: bool | np.bool


@dataclass(frozen=True)
class Exhibit:
    """`chosen` names the values that stockfit had to supply, where the paper gives none."""

    place: str
    title: str
    claims: list[Claim]
    panels: list[Panel] = field(default_factory=list)
    table: pd.DataFrame | None = None
    chosen: str = ""
    caution: str = ""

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
    left_out: str
    exhibits: list[Exhibit]


def run(system: str, **given: Any) -> Run:
    """With no bifurcation diagram, unless `vary` asks for one."""
    chosen = SYSTEMS[system]
    given = given if "vary" in given else {**given, **chosen.brief}
    outcome = chosen.run(resolved(chosen.settings, {k: x for k, x in given.items() if x is not None}, system))
    tables = {name: pd.DataFrame(table) for name, table in outcome.tables.items()}
    return Run(tables, outcome.numbers, outcome.labels, outcome.status)


def near(found: Any, stated: Any, within: float) -> bool:
    found, stated = pd.Series(found, dtype=float).to_numpy(), pd.Series(stated, dtype=float).to_numpy()
    return found.shape == stated.shape and bool((abs(found - stated) <= within).all())


def series(values: Any, form: str = ".3g") -> str:
    """As in `1, 2 and 3`."""
    *first, last = (format(value, form) for value in values)
    return f"{', '.join(first)} and {last}" if first else last
