"""Which figures a simulation's tables call for."""

from collections.abc import Iterator

import pandas as pd

from ...reports.names import FORMATS
from ..exhibits.panel import Panel, age_panels, lines
from .drawings import COMPANIONS, Labels, Tables
from .files import figure_files

_MOST_PANELS = 12
_RULE_PANELS = ("N_mean", "N_low", "years_closed")  # the catches are equal, and the levels have no one unit


def simulation_figures(tables: Tables, labels: Labels, caution: str = "") -> dict[str, bytes]:
    """`caution` goes on every figure, since a figure may travel alone."""
    files: dict[str, bytes] = {}
    for name, shown in _figures(tables, labels):
        files |= figure_files(name, shown, FORMATS, caution) if shown else {}
    return files


def _figures(tables: Tables, labels: Labels) -> Iterator[tuple[str, list[Panel]]]:
    def each(kind: str, columns: list[str]) -> list[Panel]:
        return [Panel(kind, "", tables, labels, column) for column in columns]

    def apart(table: pd.DataFrame) -> list[Panel]:
        x, *names = table.select_dtypes("number").dropna(axis=1, how="all")
        return [lines("", table[[x, name]], **labels) for name in names[:_MOST_PANELS]]

    swept = tables["sweep"].columns[0] if "sweep" in tables else None
    states = [x for x in tables["trajectory"].columns[1:] if x != swept and not x.endswith(tuple(COMPANIONS))]
    if "median" not in tables["trajectory"]:
        yield "trajectory", each("path", states)
    for name, table in tables.items():
        if "median" in table and table.columns[1] == "quantity":
            shown = {**tables, "bands": table}
            drawn = _RULE_PANELS if name == "rules_compared" else table["quantity"].unique()
            yield name, [Panel("bands", "", shown, labels, y) for y in drawn]
        elif name == "field":
            yield "phase", each("phase_line" if len(states) == 1 else "phase_plane", states[-1:])
        elif name == "equilibria" and len(states) == 3 and "map" not in tables:
            yield "phase", each("phase_plane", states[1:])
        elif name in ("branches", "hysteresis"):
            yield name, each(name, states if len(table) else [])
        elif name == "map":
            yield "cobweb", each("cobweb", [""])
        elif name == "ages":
            yield name, age_panels(table)
        elif name == "cohorts":
            yield name, [lines(x, table[["age", x]], labels["virgin"], "bars") for x in ("virgin", "fished")]
        elif name == "yield_curve":
            yield name, apart(table[["B_relative", "catch", "N_relative"]]) + apart(table[["F", "B", "N"]])
        elif name == "convergence":
            shown_spreads = table[["individuals", "demographic_sd", "posterior_sd"]]
            yield name, [lines("", shown_spreads, "sd of the last biomass", "log_lines", **labels)]
        elif name == "chances":
            yield name, [lines("", table, "" if table.shape[1] == 2 else "chance", **labels)]
        elif name in ("sweep", "fleet"):
            yield name, apart(table)
