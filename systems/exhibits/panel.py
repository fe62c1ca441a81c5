"""Finished tables, with the name of the drawing that shows them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Panel:
    """`y` picks a column, or labels the vertical axis. `labels` says what columns mean."""

    kind: str
    title: str
    tables: Mapping[str, pd.DataFrame]
    labels: Mapping[str, str] = field(default_factory=dict)
    y: str = ""


def lines(title: str, table: Any, y: str = "", kind: str = "lines", /, **labels: str) -> Panel:
    """The first column against each of the others."""
    return Panel(kind, title, {"lines": pd.DataFrame(table)}, labels, y)


def age_panels(table: pd.DataFrame) -> list[Panel]:
    return [Panel("ages", f"time {time:g}", {"ages": rows}) for time, rows in table.groupby("time")]
