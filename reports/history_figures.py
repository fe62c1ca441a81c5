"""Figures of the data and the fit. Each gives None where there is nothing to draw."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .content import Content
from .style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    MOST_PANELS,
    ORANGE,
    RED,
    YELLOW,
    fan,
    panels,
    reference_lines,
    short,
    year_axis,
)
from .wording import has_proxy, proxy_note


def data(content: Content) -> Figure:
    figure, (axes,) = panels(1, 1, 2.4)
    catch = content.catch
    known, filled = catch[~catch["filled"]], catch[catch["filled"]]
    axes.bar(known["year"], known["catch"], color=GREY)
    if len(filled):
        axes.bar(filled["year"], filled["catch"], color="white", edgecolor=RED)
        axes.plot(
            filled["year"], filled["catch"], "x", color=RED, clip_on=False, label="missing, and filled in"
        )
    if len(unsure := catch[catch["removals_q95"] > 1.001 * catch["removals_q5"]]):
        ends = unsure["removals_q5"], unsure["removals_q95"]
        axes.vlines(unsure["year"], *ends, color=INK, linewidth=0.8, label="the true catch, 90% interval")
    if len(filled) or len(unsure):
        axes.legend()
    axes.set_ylabel(short(content.labelled("Catch")))
    year_axis(axes, 9)
    return figure


def fit(content: Content) -> Figure | None:
    groups = list(content.observations.groupby("series", sort=False))[:MOST_PANELS]
    if not groups:
        return None
    columns = 2 if len(groups) <= 6 else 3
    figure, grid = panels(len(groups), columns, 2.8 if len(groups) == 1 else 2.0)
    for axes, (series, rows) in zip(grid, groups, strict=True):
        path = content.fitted_series[content.fitted_series["quantity"] == series]
        if len(groups) > 1:
            path = path[path["year"].between(rows["time"].min() - 3, rows["time"].max() + 3)]
        fan(axes, path)
        reach = np.exp(1.645 * rows["log_sd"])
        axes.vlines(
            rows["time"], rows["value"] / reach, rows["value"] * reach, color=INK, linewidth=0.6, alpha=0.6
        )
        axes.plot(rows["time"], rows["value"], "o", color=INK, markersize=3.5)
        top = 1.3 * max(rows["value"].max(), path["q95"].max())  # long error bars must not flatten the fit
        is_absolute = rows["kind"].iloc[0] == "biomass"
        axes.set(title=short(content.labelled(series) if is_absolute else series), ylim=(0, top))
        year_axis(axes, 8 if len(groups) == 1 else 4)
    return figure


def biomass(content: Content) -> Figure:
    titles = {
        "biomass": short(content.labelled("Biomass")),
        "depletion": "Biomass over unfished biomass, B/K",
        "harvest_rate": "Harvest rate (per year)",
        "F_Fmsy": "Harvest rate over Fmsy" + (" or its proxy" if has_proxy(content.summary) else ""),
    }
    figure, grid = panels(4, 2, 2.4, sharex=True)
    for axes, (quantity, title) in zip(grid, titles.items(), strict=True):
        fan(axes, content.timeseries[content.timeseries["quantity"] == quantity])
        axes.set(title=title)
        year_axis(axes)
    lines = reference_lines(grid[1], content.limits)
    grid[3].axhline(1, color=INK, linewidth=0.8)
    for axes in grid:
        axes.set_ylim(0, None)
    figure.legend(handles=lines, loc="outside lower center", ncols=3)
    return figure


def kobe(content: Content) -> Figure:
    figure, (axes,) = panels(1, 1, 4.0)
    track, cloud = (
        content.timeseries.pivot(index="year", columns="quantity", values="median"),
        content.status_draws,
    )
    right, top = (
        1.1 * max(2.0, track[name].max(), cloud[name].quantile(0.97)) for name in ("B_Bmsy", "F_Fmsy")
    )
    _kobe_quadrants(axes, right, top)
    axes.set_title(proxy_note(content.summary))
    axes.plot(cloud["B_Bmsy"], cloud["F_Fmsy"], ".", color=BLUE, markersize=2.5, alpha=0.35, rasterized=True)
    axes.plot(track["B_Bmsy"], track["F_Fmsy"], ".-", color=INK, linewidth=0.8, markersize=4)
    for year, marker in ((track.index[0], "s"), (track.index[-1], "o")):
        place = track.loc[year, ["B_Bmsy", "F_Fmsy"]]
        axes.plot(*place, marker, color="white", markeredgecolor=INK, markersize=9, label=str(year))
    known = content.summary["quantities"]
    limit = content.limits["soft_limit"] * known.get("B0", known["K"])["median"] / known["Bmsy"]["median"]
    axes.axvline(limit, color=INK, linestyle="-.", linewidth=0.8, label="soft limit")
    axes.legend(loc="upper right")
    return figure


def kobe_of_stocks(table: pd.DataFrame) -> Figure | None:
    if table.empty:
        return None
    figure, (axes,) = panels(1, 1, 3.6)
    right, top = (1.1 * max(2.0, table[f"{name}_median"].max()) for name in ("B_Bmsy", "F_Fmsy"))
    _kobe_quadrants(axes, right, top)
    axes.plot(table["B_Bmsy_median"], table["F_Fmsy_median"], "o", color=INK, markersize=4, alpha=0.7)
    return figure


def _kobe_quadrants(axes: Axes, right: float, top: float) -> None:
    quadrants = (
        (0, 1, 1, top, RED),
        (1, right, 1, top, ORANGE),
        (0, 1, 0, 1, YELLOW),
        (1, right, 0, 1, GREEN),
    )
    for left, end, bottom, ceiling, colour in quadrants:
        axes.fill_between([left, end], bottom, ceiling, color=colour, alpha=0.22, linewidth=0)
    axes.set(xlim=(0, right), ylim=(0, top), xlabel="Biomass over Bmsy", ylabel="Harvest rate over Fmsy")


def production(content: Content) -> Figure:
    figure, (axes,) = panels(1, 1, 2.9)
    fan(axes, content.production, x="depletion")
    depletion = content.timeseries[content.timeseries["quantity"] == "depletion"]["median"]
    removals, label = content.catch["removals"], "yearly catch" if content.is_catch_exact else "true catch"
    axes.plot(depletion, removals, ".-", color=INK, linewidth=0.6, markersize=4, label=label)
    last = depletion.iloc[-1], removals.iloc[-1]
    axes.plot(
        *last,
        "o",
        color="white",
        markeredgecolor=INK,
        markersize=9,
        label=str(content.summary["status_year"]),
    )
    axes.set(
        xlabel="Biomass over unfished biomass, B/K",
        ylabel=short(content.labelled("Yield")),
        xlim=(0, None),
        ylim=(0, None),
    )
    figure.legend(loc="outside lower center", ncols=2)
    return figure
