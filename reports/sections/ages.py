"""Selectivity, year classes, fleets, and the fits to samples of ages and lengths."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..content import Content
from ..style import BLUE, GREY, INK, MOST_PANELS, ORANGE, PALETTE, fan, number_axis, panels, short, year_axis
from .section import Section

_AXIS = {"ages": "Age", "lengths": "Length (cm)"}
_SIGNS: dict[str, Any] = {"+": {"color": BLUE}, "−": {"facecolors": "none", "edgecolors": ORANGE}}
_BUBBLE, _LARGEST_RESIDUAL = 22.0, 5.0  # the area of a residual of 1, in points; larger ones are cut to size


def _by_series(
    table: pd.DataFrame | None, height: float, draw: Callable[[Axes, pd.DataFrame], None], columns: int = 2
) -> Figure | None:
    if table is None:
        return None
    groups = list(table.groupby(["series", "kind"], sort=False))[:MOST_PANELS]
    figure, grid = panels(len(groups), columns, height + 0.6 * (len(groups) == 1))
    for axes, ((series, kind), rows) in zip(grid, groups, strict=True):
        draw(axes, rows)
        axes.set_title(f"{short(series)} {kind}".strip())
    return figure


def _centres(rows: pd.DataFrame) -> pd.Series:
    """An age is drawn at its number, and a length at the middle of its bin."""
    widths = (rows["upper"] - rows["lower"]).replace(np.inf, np.nan).fillna(0.0)
    return rows["lower"] + 0.5 * widths * (rows["kind"] == "lengths")


def selectivity(content: Content) -> Figure | None:
    def draw(axes: Axes, rows: pd.DataFrame) -> None:
        fan(axes, rows, "age")
        axes.set(xlabel="Age", ylabel="Share selected", ylim=(0, 1.05))
        year_axis(axes)

    return _by_series(content.tables["fitted_selectivity"].assign(kind=""), 1.9, draw, 3)


def year_classes(content: Content) -> Figure | None:
    if (rows := content.tables["fitted_year_classes"].query("quantity == 'strength'")).empty:
        return None
    figure, (axes,) = panels(1, 1, 2.4)
    axes.axhline(1, color=GREY, linewidth=0.8)
    axes.vlines(rows["year"], rows["q5"], rows["q95"], color=BLUE, alpha=0.5, linewidth=1)
    axes.plot(rows["year"], rows["median"], "o", color=BLUE, markersize=3.5)
    axes.set(xlabel="Year of spawning", ylabel="Year-class strength", ylim=(0, None))
    year_axis(axes, 9)
    return figure


def fishing(content: Content) -> Figure:
    table = content.tables["fishing_by_fleet"]
    figure, (left, right) = panels(2, 2, 2.4)
    fleets = list(table[table["quantity"] == "harvest_rate"].groupby("series", sort=False))[: len(PALETTE)]
    for colour, dashes, (_, rows) in zip(PALETTE, ["-", "--", ":", "-."] * 2, fleets, strict=False):
        fan(left, rows, colour=colour)
        left.lines[-1].set(linestyle=dashes)
    left.legend(left.lines, [short(name, 20) for name, _ in fleets])
    left.set(title=f"Each fleet's rate ({content.rate_unit})", ylim=(0, None))
    fan(right, table[table["quantity"] == "SPR"])
    right.set(title="Spawning potential ratio", ylim=(0, 1.05))
    for axes in (left, right):
        year_axis(axes)
    return figure


def compositions(content: Content) -> Figure | None:
    def draw(axes: Axes, rows: pd.DataFrame) -> None:
        weights = rows["effective_size"] / rows.drop_duplicates("time")["effective_size"].sum()
        pooled = rows[["value", "mean"]].mul(weights, axis=0).groupby(_centres(rows)).sum()
        axes.bar(pooled.index, pooled["value"], 0.85 * np.diff(pooled.index).min(), color=GREY, alpha=0.6)
        axes.plot(pooled.index, pooled["mean"], ".-", color=BLUE, linewidth=1.4)
        axes.set(xlabel=_AXIS[rows["kind"].iloc[0]], ylabel="Proportion")
        (year_axis if rows["kind"].iloc[0] == "ages" else number_axis)(axes)

    return _by_series(content.tables.get("composition_fits"), 2.0, draw)


def bubbles(content: Content) -> Figure | None:
    return _bubbles(content.tables.get("composition_fits"))


def one_step_bubbles(content: Content) -> Figure | None:
    """Of the series that are fitted as numbers at age."""
    table = content.tables.get("residuals")
    if table is None or not {"age", "one_step"} <= set(table):
        return None
    rows = table.dropna(subset="age")
    as_bins = {"series": rows["survey"], "lower": rows["age"], "upper": rows["age"] + 1}
    return _bubbles(rows.assign(kind="ages", residual=rows["one_step"], **as_bins))


def _bubbles(table: pd.DataFrame | None) -> Figure | None:
    def draw(axes: Axes, rows: pd.DataFrame) -> None:
        areas, is_more = _BUBBLE * rows["residual"].abs().clip(upper=_LARGEST_RESIDUAL), rows["residual"] > 0
        for shown, style in zip((is_more, ~is_more), _SIGNS.values(), strict=True):
            places = rows["time"][shown] // 1, _centres(rows)[shown]
            axes.scatter(*places, areas[shown], alpha=0.7, linewidths=0.8, **style)
        axes.set(ylabel=_AXIS[rows["kind"].iloc[0]])
        axes.margins(y=0.08)
        axes.yaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
        year_axis(axes, 9)

    if figure := _by_series(table, 2.7, draw, 1):
        handles = [
            figure.axes[0].scatter([], [], _BUBBLE * size, label=f"{sign}{size}", **_SIGNS[sign])
            for sign in _SIGNS
            for size in (1, 3)
        ]
        figure.legend(handles=handles, loc="outside lower center", ncols=len(handles))
    return figure


def sample_means(content: Content) -> Figure | None:
    def draw(axes: Axes, rows: pd.DataFrame) -> None:
        fan(axes, rows, "time")
        axes.errorbar(
            rows["time"], rows["value"], 1.645 * rows["sd"], fmt="o", color=INK, markersize=3.5, linewidth=0.6
        )
        axes.set_ylabel(f"Mean {_AXIS[rows['kind'].iloc[0]].lower()}")
        year_axis(axes, 5)

    return _by_series(content.tables.get("sample_means"), 2.0, draw)


_FIGURES = selectivity, year_classes, fishing, compositions, bubbles, one_step_bubbles, sample_means
SECTION = Section("ages", "Ages and fleets", _FIGURES, lambda content: "fishing_by_fleet" in content.tables)
