"""One panel from a simulation's tables. A drawing takes the axes, the tables, their labels and a column."""

from collections.abc import Callable, Mapping
from itertools import cycle
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import NullFormatter

from ...reports.style import BLUE, GREEN, GREY, INK, ORANGE, PALETTE, RED, fan, number_axis, year_axis

Tables = Mapping[str, pd.DataFrame]
Labels = Mapping[str, str]
COMPANIONS = {"_exact": "von Foerster equation", "_cohort_model": "cohort model", "_q5": "", "_q95": ""}
_BIFURCATION_MARKS = {"fold": ("o", RED), "Hopf": ("s", GREEN), "transcritical": ("D", ORANGE)}
_WIDE_RANGE = 1e6  # of the first value, past which a path is drawn in logarithms
_MOST_IN_LEGEND = 8


def label(name: str, labels: Labels) -> str:
    return labels.get(name, name.replace("_", " "))


def _finish(axes: Axes, x: str, labels: Labels, y: str = "", legend: bool = True) -> None:
    (year_axis if x in ("year", "generation") else number_axis)(axes, 6)
    axes.set(xlabel=label(x, labels), ylabel=label(y, labels))
    handles, names = axes.get_legend_handles_labels()
    if legend and 0 < len(named := dict(zip(names, handles, strict=True))) <= _MOST_IN_LEGEND:
        axes.legend(named.values(), named, fontsize=8, frameon=True, framealpha=0.85)


def _from_zero(axes: Axes) -> None:
    if axes.get_yscale() == "linear" and axes.dataLim.y0 >= 0:
        axes.set_ylim(-0.02 * axes.dataLim.y1 or None, 1.06 * axes.dataLim.y1 or None)


def _label_powers(axis: Axis) -> None:
    """Matplotlib's own labels of a log scale are TeX, which the style turns off."""
    axis.set_major_formatter(lambda value, _: f"{value:,.0f}" if 1 <= value < 1e7 else f"{value:.3g}")
    axis.set_minor_formatter(NullFormatter())


def lines(axes: Axes, tables: Tables, labels: Labels, y: str) -> None:
    """The first column against each of the others. A paper's own values are drawn as points."""
    x, *names = table = tables["lines"]
    for name, colour in zip(names, cycle(PALETTE)):
        known, shown = table[[x, name]].dropna(), label(name, labels) if len(names) > 1 else None
        if name.endswith("(paper)"):
            axes.plot(known[x], known[name], "D", color=INK, markersize=4, label=shown)
        else:
            marker = "o" if len(table) <= 15 else ""
            axes.plot(known[x], known[name], color=colour, marker=marker, markersize=3, label=shown)
    _from_zero(axes)
    _finish(axes, x, labels, y or names[0])


def log_lines(axes: Axes, tables: Tables, labels: Labels, y: str) -> None:
    lines(axes, tables, labels, y)
    axes.set_ylim(bottom=axes.dataLim.minposy / 2)
    axes.set(xscale="log", yscale="log")
    _label_powers(axes.xaxis)
    _label_powers(axes.yaxis)
    axes.autoscale()


def bars(axes: Axes, tables: Tables, labels: Labels, y: str) -> None:
    """The second column as bars, and any others as steps."""
    x, first, *names = table = tables["lines"]
    axes.bar(
        table[x],
        table[first],
        0.85 if len(table) < 40 else 1,
        color=BLUE,
        alpha=0.7,
        label=first if names else None,
    )
    for name, colour in zip(names, PALETTE[1:], strict=False):
        axes.step(table[x], table[name], where="mid", color=colour, label=name)
    _finish(axes, x, labels, y or first)


def path(axes: Axes, tables: Tables, labels: Labels, y: str) -> None:
    table = tables["trajectory"]
    x = table.columns[0]
    if "sweep" in tables:
        runs = table.groupby(swept := tables["sweep"].columns[0])
        shades = matplotlib.colormaps["viridis"](np.linspace(0, 0.85, len(runs)))
        for (level, rows), shade in zip(runs, shades, strict=True):
            axes.plot(rows[x], rows[y], color=shade, linewidth=1.1, label=f"{swept} = {level:g}")
    else:
        if has_band := f"{y}_q5" in table:
            ends = table[f"{y}_q5"], table[f"{y}_q95"]
            axes.fill_between(table[x], *ends, color=BLUE, alpha=0.2, linewidth=0, label="90% of runs")
        axes.plot(table[x], table[y], color=BLUE, linewidth=1.4, label="mean" if has_band else None)
        for ending, name in COMPANIONS.items():
            if name and y + ending in table:
                shown = "closed form" if "births" in table else name
                axes.plot(table[x], table[y + ending], "--", color=INK, linewidth=1, label=shown)
    if 0 < table[y].iloc[0] < table[y].max() / _WIDE_RANGE:
        axes.set_yscale("log")
        _label_powers(axes.yaxis)
    _from_zero(axes)
    _finish(axes, x, labels, y)


def bands(axes: Axes, tables: Tables, labels: Labels, y: str) -> None:
    """One quantity of a long table of quantiles, with a fan for each `series`, and any observations."""
    table = tables["bands"]
    x, rows = table.columns[0], table[table["quantity"] == y]
    groups: Any = rows.groupby("series", sort=False) if "series" in rows else [(None, rows)]
    for (name, part), colour in zip(groups, cycle(PALETTE)):
        fan(axes, part, x, colour)
        axes.lines[-1].set_label(name)
    if "observed" in tables and y in (observed := tables["observed"]):
        axes.plot(observed[x], observed[y], "o", color=INK, markersize=3, label="observed")
    _from_zero(axes)
    _finish(axes, x, labels, y)


def _rests(axes: Axes, table: pd.DataFrame, x: Any, y: Any) -> None:
    stable = table["stability"].astype(str).str.startswith("stable").to_numpy()
    for rows, face, name in ((stable, INK, "attracting"), (~stable, "white", "not attracting")):
        if rows.any():
            style: dict[str, Any] = {"mfc": face, "mec": INK, "zorder": 5, "clip_on": False, "label": name}
            axes.plot(np.asarray(x)[rows], np.asarray(y)[rows], "o", **style)


def phase_plane(axes: Axes, tables: Tables, labels: Labels, y: str) -> None:
    """The first state against `y`. Any table whose name begins with `trajectory` is a path."""
    x = tables["trajectory"].columns[1]
    y = y or tables["trajectory"].columns[2]
    if "field" in tables:
        side = round(len(tables["field"]) ** 0.5)
        grid = {name: column.to_numpy().reshape(side, side) for name, column in tables["field"].items()}
        rates = grid[f"{x}_rate"], grid[f"{y}_rate"]
        axes.streamplot(grid[x][0], grid[y][:, 0], *rates, density=0.6, color="#cccccc", linewidth=0.6)
        for name, rate, colour in zip((x, y), rates, (GREEN, RED), strict=True):
            if rate.min() < 0 < rate.max():
                per_head = rate / grid[name]  # which bends less between the grid's points
                axes.contour(grid[x], grid[y], per_head, [0], colors=colour, linestyles=":", linewidths=1.3)
                axes.plot([], [], ":", color=colour, label=f"{name} steady")
    paths = [table for name, table in tables.items() if name.startswith("trajectory")]
    for table, colour in zip(paths, PALETTE, strict=False):
        axes.plot(table[x], table[y], color=colour, linewidth=1.3 if "field" in tables else 0.6)
        axes.plot(table[x].iloc[0], table[y].iloc[0], "x", color=colour, label="start")
    if "field" in tables:
        _rests(axes, tables["equilibria"], tables["equilibria"][x], tables["equilibria"][y])
        axes.set(xlim=(0, None), ylim=(0, None))
    _finish(axes, x, labels, y)


def phase_line(axes: Axes, tables: Tables, labels: Labels, y: str) -> None:
    x, rate = table = tables["field"]
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.plot(table[x], table[rate], color=BLUE)
    _rests(axes, tables["equilibria"], tables["equilibria"][x], 0 * tables["equilibria"][x])
    if 0 < (peak := table[rate].max()) < -table[rate].min() / 3:  # a steep fall would flatten the rest
        axes.set_ylim(min(-3 * peak, 1.1 * table[rate].iloc[0]), 1.3 * peak)
    _finish(axes, x, labels, "rate of change")


def branches(axes: Axes, tables: Tables, labels: Labels, y: str) -> None:
    table, points = tables["branches"], tables["bifurcations"]
    x = table.columns[0]
    for _, branch in table.groupby("branch"):
        for _, piece in branch.groupby((branch["stable"] != branch["stable"].shift()).cumsum()):
            joined = branch.loc[piece.index[0] : piece.index[-1] + 1]
            if piece["stable"].iloc[0]:
                axes.plot(joined[x], joined[y], color=BLUE, linewidth=2, label="stable", zorder=3)
            else:
                axes.plot(joined[x], joined[y], "--", color=GREY, linewidth=1.2, label="unstable")
    for kind, rows in points.groupby("kind"):
        marker, colour = _BIFURCATION_MARKS[str(kind)]
        axes.plot(rows[x], rows[y], marker, color=colour, markersize=5, label=kind, zorder=4)
    _finish(axes, x, labels, y)


def hysteresis(axes: Axes, tables: Tables, labels: Labels, y: str) -> None:
    x = tables["hysteresis"].columns[0]
    for direction, marker, colour, word in (("up", ">", RED, "rising"), ("down", "<", BLUE, "falling")):
        rows = tables["hysteresis"][tables["hysteresis"]["direction"] == direction]
        style: dict[str, Any] = {"marker": marker, "markersize": 4, "markevery": (int(direction == "up"), 4)}
        axes.plot(rows[x], rows[y], color=colour, linewidth=1.2, label=f"{x} {word}", **style)
    _finish(axes, x, labels, y)


def ages(axes: Axes, tables: Tables, labels: Labels, y: str) -> None:
    """The profile at one time."""
    table = tables["ages"]
    rows = table[table["age"] <= table["time"] + 3]
    if "counted" in rows:
        width = np.diff(table["age"])[0]
        axes.bar(rows["age"], rows["counted"], width, color=BLUE, alpha=0.55, label="individuals")
    else:
        axes.fill_between(rows["age"], rows["density"], color=BLUE, alpha=0.4, linewidth=0, label="numerical")
    if "density_exact" in rows:
        is_coarse = "counted" in rows
        style = "steps-mid" if is_coarse else "default"
        axes.plot(rows["age"], rows["density_exact"], color=INK, linewidth=0.9, ds=style, label="closed form")
    axes.set(xlim=(0, None), ylim=(0, None))
    _finish(axes, "age", labels, y or "density", legend=table["time"].iloc[0] == 0)


def cobweb(axes: Axes, tables: Tables, labels: Labels, y: str) -> None:
    name, curve, rests = tables["map"].columns[0], tables["map"], tables["equilibria"]
    axes.plot(curve[name], curve["next"], color=BLUE, label="the map")
    axes.plot(curve[name], curve[name], color=GREY, linewidth=0.8, label="replacement")
    corners = np.repeat(tables["trajectory"][name].to_numpy()[:200], 2)
    axes.plot(corners[:-1], corners[1:], color=ORANGE, linewidth=1, label="the path")
    _rests(axes, rests, rests[name], rests[name])
    _finish(axes, name, labels, f"next {name}")


Drawing = Callable[[Axes, Tables, Labels, str], None]
DRAWINGS: dict[str, Drawing] = {
    each.__name__: each
    for each in (
        lines,
        log_lines,
        bars,
        path,
        bands,
        phase_plane,
        phase_line,
        branches,
        hysteresis,
        ages,
        cobweb,
    )
}
