"""Figures of projections and sensitivity. Each gives None where there is nothing to draw."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, PercentFormatter

from .content import Content
from .style import BLUE, GREEN, GREY, INK, RED, fan, number_axis, panels, reference_lines, short, year_axis
from .wording import amount, number

_MOST_FANS = 12


def sustainable(content: Content) -> Figure:
    figure, (axes,) = panels(1, 1, 2.9)
    curve, advice, unit = content.sustainable_yield, content.summary["advice"], short(content.summary["unit"])
    axes.plot(curve["catch"], curve["p_sustainable"], color=BLUE, linewidth=2, clip_on=False)
    axes.axhline(1 - advice["risk"], color=GREY, linewidth=0.8)
    if content.summary["sampler"]["converged"]:
        label = f"sustainable catch, {amount(advice['sustainable_catch'], unit)}"
        axes.axvline(advice["sustainable_catch"], color=GREEN, linestyle="--", label=label)
    label = f"{content.summary['status_year']} catch, {amount(advice['latest_catch'], unit)}"
    axes.axvline(advice["latest_catch"], color=INK, linestyle=":", label=label)
    axes.set(
        xlabel=short(content.labelled("Constant yearly catch"), 50),
        ylabel="Chance that it is sustainable",
        ylim=(0, 1),
        xlim=(0, None),
    )
    axes.yaxis.set_major_formatter(PercentFormatter(1.0, decimals=0))
    number_axis(axes, 7)
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def catch_fans(content: Content) -> Figure | None:
    return _fans(content, "catch", "Catch", short(content.summary["unit"], 12))


def rate_fans(content: Content) -> Figure | None:
    return _fans(content, "harvest_rate", "Harvest rate", "")


def _fans(content: Content, policy: str, title: str, unit: str) -> Figure | None:
    table, past = content.projections, content.timeseries[content.timeseries["quantity"] == "depletion"]
    groups = list(table[(table["policy"] == policy) & (table["quantity"] == "depletion")].groupby("level"))
    if not groups:
        return None
    groups = [groups[i] for i in np.unique(np.linspace(0, len(groups) - 1, _MOST_FANS).round().astype(int))]
    figure, grid = panels(len(groups), 3, 1.8, sharex=True, sharey=True)
    for axes, (level, future) in zip(grid, groups, strict=True):
        joined = past.reset_index(drop=True)
        joined.loc[len(joined)] = future.iloc[0]
        fan(axes, joined, colour=GREY)
        fan(axes, future)
        lines = reference_lines(axes, content.study["reference"])
        axes.set_title(f"{title} {number(level, 5)} {unit}")
        year_axis(axes, 4)
    grid[0].set_ylim(0, None)
    figure.supylabel("Biomass over unfished biomass, B/K" if len(groups) > 3 else "B/K", fontsize=10)
    figure.legend(handles=lines, loc="outside lower center", ncols=3)
    return figure


def sensitivity(content: Content) -> Figure | None:
    table = content.sensitivity
    if table is None:
        return None
    titles = {"K": "Unfished biomass", "MSY": "MSY", "sustainable_catch": "Sustainable catch"}
    advised = table[table["quantity"] == "advised_catch"]
    figure, grid = panels(3, 3, 0.7 + 0.28 * len(advised), sharey=True)
    places = (
        np.arange(len(advised)) + 0.5 * (advised["factor"] != advised["factor"].shift()).cumsum().to_numpy()
    )
    for axes, (quantity, title) in zip(grid, titles.items(), strict=True):
        rows = table[table["quantity"] == quantity]
        colours = [BLUE if converged else RED for converged in rows["converged"]]
        axes.axvline(rows["median"].iloc[0], color=GREY, linewidth=0.8)
        axes.hlines(places, rows["q5"], rows["q95"], color=colours, linewidth=2)
        axes.scatter(rows["median"], places, color=colours, s=22, zorder=3)
        axes.set(title=short(content.labelled(title)), xlim=(0, None))
        number_axis(axes, 3)
    grid[2].plot(
        advised["median"],
        places,
        "D",
        color=INK,
        markersize=5,
        zorder=4,
        clip_on=False,
        label="at the accepted risk",
    )
    labels = [
        "this fit"
        if row.analysis == "base"
        else short(f"{row.factor} = {row.level}") + ("" if row.converged else " (failed)")
        for row in advised.itertuples()
    ]
    grid[0].set_yticks(places, labels)
    grid[0].yaxis.set_major_formatter(FixedFormatter(labels))
    grid[0].invert_yaxis()
    figure.legend(loc="outside lower right")
    return figure
