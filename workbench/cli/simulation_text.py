"""What `stockfit simulate` prints."""

import textwrap
from typing import Any

import pandas as pd

from ..api.simulation import Simulation
from ..data.rounding import number
from ..data.text import printable

_WIDTH = 110
_SHORT_TABLES = ("equilibria", "bifurcations", "sweep", "rules", "convergence", "parameters")
_ORIGINS = {"given": "Given", "paper": "From the paper", "stockfit": "Chosen by stockfit"}


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_shown, value))}]"
    if isinstance(value, float):
        return "0" if abs(value) < 1e-12 and value else number(value, 5).replace(",", "")
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _listed(heading: str, pairs: Any) -> list[str]:
    text = "  ".join(f"{name}={_shown(value)}" for name, value in pairs if value is not None)
    return textwrap.wrap(f"{heading}: {text}", _WIDTH, subsequent_indent="  ") if text else []


def describe_simulation(found: Simulation) -> str:
    lines = []
    for origin, heading in _ORIGINS.items():
        lines += _listed(heading, found.settings["value"][found.settings["origin"] == origin].items())
    for name in _SHORT_TABLES:
        if len(table := found.tables.get(name, pd.DataFrame())):
            cells = table.drop(columns=["q25", "q75"], errors="ignore").map(_shown)
            lines += ["", f"{name.capitalize()}:", cells.to_string(index=False, line_width=_WIDTH)]
    lines += ["", *_listed("Measured", found.numbers.items())]
    return printable("\n".join([*lines, *(textwrap.fill(each, _WIDTH) for each in found.findings)]))


def describe_settings(table: pd.DataFrame) -> str:
    rows = [("name", "default", "from", "meaning")]
    rows += [(str(row.Index), _shown(row.value), row.origin, row.meaning) for row in table.itertuples()]
    return "\n".join("{:<17}{:<11}{:<10}{}".format(*row) for row in rows)
