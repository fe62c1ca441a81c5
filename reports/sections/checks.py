"""The checks of a fit, and the figure of a calibration."""

from itertools import cycle
from statistics import NormalDist
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ..content import Content, FitContent
from ..style import BLUE, GREY, INK, MARKERS, MOST_PANELS, PALETTE, fan, panels, short, year_axis
from .section import Section, always

_YEARS_SHOWN = 20


def residuals(content: FitContent) -> Figure | None:
    table = content.tables.get("residuals")
    if table is None or len(table) < 2:
        return None
    groups = list(table.groupby("series", sort=False))[:MOST_PANELS]
    are_alike = "sample_means" not in content.tables  # a mean length strays far less than an index does
    figure, grid = panels(len(groups), 2 if len(groups) <= 6 else 3, 1.7, sharey=are_alike)
    for axes, (series, rows) in zip(grid, groups, strict=True):
        reach = 1.645 * rows["log_sd"]
        axes.fill_between(rows["time"], -reach, reach, color=GREY, alpha=0.2, linewidth=0, step="mid")
        axes.axhline(0, color=INK, linewidth=0.8)
        axes.vlines(rows["time"], 0, rows["residual"], color=BLUE, linewidth=1)
        axes.plot(rows["time"], rows["residual"], "o", color=BLUE, markersize=3)
        axes.set_title(short(series))
        year_axis(axes, 8 if len(groups) == 1 else 4)
    figure.supylabel("Log residual", fontsize=10)
    return figure


def one_step(content: Content) -> Figure | None:
    table = content.tables.get("residuals")
    if table is None or "one_step" not in table or len(table := table.dropna(subset="one_step")) < 2:
        return None
    figure, (by_year, by_rank) = panels(2, 2, 2.4, sharey=True, width_ratios=[2, 1])
    groups = list(table.groupby("series", sort=False))[:MOST_PANELS]
    by_year.axhspan(-1.645, 1.645, color=GREY, alpha=0.2, linewidth=0)
    by_year.axhline(0, color=INK, linewidth=0.8)
    by_rank.axline((0, 0), slope=1, color=INK, linewidth=0.8)
    for (_, rows), colour, marker in zip(groups, cycle(PALETTE), cycle(MARKERS)):
        style: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 3.5, "linestyle": ""}
        by_year.plot(rows["time"], rows["one_step"], **style)
        scores = [NormalDist().inv_cdf((i + 0.5) / len(rows)) for i in range(len(rows))]
        by_rank.plot(scores, sorted(rows["one_step"]), **style)
    by_year.set_ylabel("Residual, one step ahead")
    by_rank.set_xlabel("Normal quantile")
    year_axis(by_year, 6)
    figure.legend(by_year.lines[1:], [short(name) for name, _ in groups], loc="outside lower center", ncols=4)
    return figure


def retrospective(content: Content) -> Figure | None:
    if (table := content.tables.get("retrospective")) is None:
        return None
    titles = {"biomass": short(content.labelled("Biomass")), "B_Bmsy": "B/Bmsy", "F_Fmsy": "F/Fmsy"}
    table = table[~table["is_forecast"]]
    table = table[table["year"] > table["year"][table["peel"] > 0].max() - _YEARS_SHOWN]
    figure, grid = panels(3, 3, 2.4)
    for axes, (quantity, title) in zip(grid, titles.items(), strict=True):
        (_, whole), *peels = table[table["quantity"] == quantity].groupby("peel")
        fan(axes, whole, colour=GREY)
        for (_, rows), colour, marker in zip(peels, cycle(PALETTE), cycle(MARKERS)):
            label = f"to {rows['year'].max()}" if axes is grid[0] else None
            axes.plot(
                rows["year"],
                rows["median"],
                color=colour,
                lw=1,
                marker=marker,
                markevery=[-1],
                ms=4,
                label=label,
            )
        axes.set(title=title, ylim=(0, None))
        year_axis(axes, 3)
    figure.legend(loc="outside lower center", ncols=5)
    return figure


def hindcast(content: Content) -> Figure | None:
    table = content.tables.get("hindcast")
    if table is None or (table := table[table["years_ahead"] == 1]).empty:
        return None
    groups = list(table.groupby("series", sort=False))[:MOST_PANELS]
    figure, grid = panels(len(groups), 3, 2.0)
    for axes, (series, rows) in zip(grid, groups, strict=True):
        seen = content.observations[content.observations["series"] == series]
        seen = seen[seen["time"] >= rows["time"].min() - 6]
        axes.plot(
            seen["time"], seen["value"], "o-", color=INK, linewidth=0.6, markersize=3.5, label="observed"
        )
        axes.plot(rows["time"], rows["median"], "D", color=BLUE, markersize=5, label="forecast a year before")
        axes.set(title=short(series), ylim=(0, 1.15 * max(seen["value"].max(), rows["median"].max())))
        year_axis(axes, 8 if len(groups) == 1 else 3)
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def ranks(content: FitContent) -> Figure | None:
    if (table := content.tables.get("ranks")) is None or table.empty:
        return None
    groups = list(table.groupby("quantity", sort=False))
    figure, grid = panels(len(groups), 3, 1.4, sharex=True, sharey=True)
    for axes, (name, rows) in zip(grid, groups, strict=True):
        for (_, chain), colour in zip(rows.groupby("chain"), cycle(PALETTE)):
            axes.plot(chain["rank"], chain["share"], color=colour, linewidth=1, drawstyle="steps-mid")
        axes.set(title=short(name), ylim=(0, max(0.2, 1.1 * table["share"].max())), xticks=[0, 0.5, 1])
        axes.yaxis.set_major_formatter(PercentFormatter(1.0, decimals=0))
    figure.supxlabel("Rank among the draws of all chains", fontsize=10)
    return figure


def calibration(histograms: pd.DataFrame) -> Figure:
    groups = list(histograms.groupby("quantity", sort=False))[:MOST_PANELS]
    figure, grid = panels(len(groups), 3, 1.6, sharex=True, sharey=True)
    for axes, (name, rows) in zip(grid, groups, strict=True):
        axes.axhspan(rows["low"].iloc[0], rows["high"].iloc[0], color=GREY, alpha=0.25, linewidth=0)
        axes.bar(rows["rank"], rows["count"], 0.9 / len(rows), color=BLUE, alpha=0.7)
        axes.set(title=short(name), xlim=(0, 1))
    figure.supxlabel("Rank of the truth among the draws", fontsize=10)
    figure.supylabel("Simulated stocks", fontsize=10)
    return figure


SECTION = Section("checks", "Checks", [residuals, one_step, retrospective, hindcast, ranks], always)
