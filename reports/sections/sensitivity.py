"""What the answer depends on."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ...data.rounding import ends, number
from ..content import Content
from ..style import BLUE, GREY, INK, ORANGE, RED, label_rows, number_axis, panels, short
from ..wording import assumption
from .section import Section

_MOST_BARS = 12
_SWEPT = ("K", "MSY", "depletion", "advised_catch", "sustainable_catch_at_risk", "future_depletion")


def sensitivity(content: Content) -> Figure | None:
    if (table := content.tables.get("sensitivity")) is None:
        return None
    table = _without_repeats(table[~table["analysis"].str.endswith("-power")])
    titles = {name: short(content.labelled(name), 16) for name in ("K", "MSY")}
    titles["advised_catch"] = "Advised catch"
    titles["future_depletion"] = f"B/K in {content.summary['sensitivity']['year']}"
    titles = {name: title for name, title in titles.items() if name in set(table["quantity"])}
    fits = table[table["quantity"] == "K"]
    figure, grid = panels(len(titles), 4, 0.5 + 0.26 * len(fits), sharey=True)
    places = np.arange(len(fits)) + 0.5 * (fits["factor"] != fits["factor"].shift()).cumsum().to_numpy()
    for axes, (quantity, title) in zip(grid, titles.items(), strict=True):
        rows = table[table["quantity"] == quantity]
        colours = np.where(_repeats_base(rows), "none", np.where(rows["converged"], BLUE, RED)).tolist()
        axes.axvline(rows["median"].iloc[0], color=GREY, linewidth=0.8)
        axes.hlines(places, rows["q5"], rows["q95"], color=colours, linewidth=2)
        axes.scatter(rows["median"], places, color=colours, s=22, zorder=3)
        axes.set(title=title, xlim=(0, None))
        number_axis(axes, 2)
    labels = [
        short(assumption(row), 30) + ("" if row.converged else " (failed)") for row in fits.itertuples()
    ]
    label_rows(grid[0], places, labels)
    return figure


def _repeats_base(rows: pd.DataFrame) -> pd.Series:
    """Of one quantity's rows, of which the first is the base fit's."""
    band = rows[["q5", "median", "q95"]]
    return (band == band.iloc[0]).all(axis=1) & (rows["analysis"] != "base")


def tornado(content: Content) -> Figure | None:
    if (table := content.tables.get("ranking")) is None or table.empty:
        return None
    rows = table[table["quantity"] == "advised_catch"]
    title = f"Advised catch for {content.summary['advice']['next_year']}"
    if not rows["swing"].any():
        rows, title = table[table["quantity"] == "MSY"], "MSY"
    if (rows := rows[rows["swing"] > 0][:_MOST_BARS]).empty:
        return None
    figure, (axes,) = panels(1, 1, 0.5 + 0.3 * len(rows))
    places, base = np.arange(len(rows)), rows["base"].iloc[0]
    for side, colour, align, room in (("low", ORANGE, "right", "{} "), ("high", BLUE, "left", " {}")):
        is_beyond = (rows[side] < base if side == "low" else rows[side] > base).to_numpy()
        shown, at = rows[is_beyond], places[is_beyond]
        axes.barh(at, shown[side] - base, 0.6, left=base, color=colour, alpha=0.7)
        axes.hlines(at, shown[f"{side}_q5"], shown[f"{side}_q95"], color=INK, linewidth=0.8)
        ends = shown["low_q5" if side == "low" else "high_q95"]
        for place, end, level in zip(at, ends, shown[f"{side}_level"], strict=True):
            axes.text(
                end,
                place,
                room.format(short(str(level).removesuffix(".0"), 16)),
                ha=align,
                va="center",
                fontsize=8,
            )
    axes.axvline(base, color=INK, linewidth=0.8)
    axes.use_sticky_edges = False
    axes.margins(x=0.15)
    axes.set_xlabel(short(content.labelled(title), 50))
    number_axis(axes)
    label_rows(axes, places, [short(name) for name in rows["factor"]])
    return figure


def variance_shares(content: Content) -> Figure | None:
    if (table := content.tables.get("variance_shares")) is None or table.empty:
        return None
    titles = {"MSY": "MSY", "future_biomass": f"Biomass in {content.summary['sensitivity']['year']}"}
    groups = list(table.groupby("quantity", sort=False))
    figure, grid = panels(len(groups), 2, 0.4 + 0.26 * max(len(rows) for _, rows in groups))
    for axes, (quantity, rows) in zip(grid, groups, strict=True):
        rows, places = rows.sort_values("share", ascending=False), np.arange(len(rows))
        axes.barh(places, rows["share"], 0.6, color=BLUE, alpha=0.7)
        axes.hlines(places, rows["q5"], rows["q95"], color=INK, linewidth=0.8)
        axes.set(title=titles[quantity], xlim=(0, 1))
        axes.xaxis.set_major_formatter(PercentFormatter(1.0, decimals=0))
        label_rows(axes, places, [short(name, 22) for name in rows["source"]])
    return figure


def _without_repeats(table: pd.DataFrame) -> pd.DataFrame:
    """The sensitivity table, less each assumption that leaves every number of the base fit as it was."""
    base = table[table["analysis"] == "base"].set_index("quantity")["median"]
    is_new = (table["analysis"] == "base") | ~np.isclose(
        table["median"], table["quantity"].map(base), 1e-9, 0
    )
    return table[is_new.groupby([table["factor"], table["level"].astype(str)]).transform("any")]


def _sweeps(content: Content) -> dict[str, list[dict[str, Any]]]:
    """A cell that reads as the base fit's is None, and a row of nothing else is left out."""
    if "sensitivity" not in content.tables:
        return {"sweeps": []}
    table, found = _without_repeats(content.tables["sensitivity"]), []
    for _, rows in table.groupby([table["factor"], table["level"].astype(str)], sort=False):
        bands = {row.quantity: row for row in rows.itertuples()}
        cells = {name: ends(bands[name]) for name in _SWEPT if name in bands}
        cells |= {name: [number(bands[name].median)] for name in cells if "catch" in name}
        found.append({"name": assumption(rows.iloc[0]), "first": rows.iloc[0], "cells": cells})
    base, *others = found
    for row in others:
        row["cells"] = {name: None if x == base["cells"].get(name) else x for name, x in row["cells"].items()}
    # The sensitivity may use only some of a hard fit's draws.
    base["cells"] |= {name: ends(content.summary["quantities"][name]) for name in ("K", "MSY", "depletion")}
    return {"sweeps": [base, *(row for row in others if any(row["cells"].values()))]}


SECTION = Section("sensitivity", "Sensitivity", [sensitivity, tornado, variance_shares], context=_sweeps)
