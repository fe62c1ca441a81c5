"""Models side by side."""

from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..content import FitContent
from ..style import BLUE, GREY, INK, RED, label_rows, number_axis, panels, short
from .section import Section


def comparison_figure(table: pd.DataFrame, unit: str) -> Figure | None:
    titles = {
        "MSY": short(f"MSY ({unit})" if unit else "MSY", 20),
        "depletion": "B/K today",
        "projected_depletion": "B/K, projected",
    }
    shown = {name: title for name, title in titles.items() if f"{name}_median" in table}
    is_ranked = bool(table["elpd"].notna().any())
    if not shown and not is_ranked:
        return None
    figure, grid = panels(len(shown) + is_ranked, 4, 0.5 + 0.3 * len(table), sharey=True)
    places, colours = np.arange(len(table)), [BLUE if each else RED for each in table["converged"]]
    for axes, (name, title) in zip(grid, shown.items(), strict=False):
        axes.hlines(places, table[f"{name}_q5"], table[f"{name}_q95"], color=colours, linewidth=2)
        axes.scatter(table[f"{name}_median"], places, color=colours, s=22, zorder=3, clip_on=False)
        axes.set(title=title, xlim=(0, None))
    if is_ranked:
        gap, reach = table["elpd_difference"], 2 * table["difference_se"]
        grid[-1].axvline(0, color=GREY, linewidth=0.8)
        grid[-1].hlines(places, gap - reach, gap + reach, color=INK, linewidth=1.2)
        grid[-1].scatter(gap, places, color=INK, s=22, zorder=3)
        grid[-1].set_title("Score, less the best")
    for axes in grid:
        number_axis(axes, 3)
    labels = [
        fill(short(row.model, 44) + ("" if row.converged else " (failed)"), 28) for row in table.itertuples()
    ]
    label_rows(grid[0], places, labels)
    return figure


def comparison(content: FitContent) -> Figure | None:
    return comparison_figure(content.tables["comparison"], content.summary["unit"])


SECTION = Section(
    "comparison", "Models compared", [comparison], lambda content: "comparison" in content.tables
)
