"""A fitted stock-recruit curve."""

from matplotlib.figure import Figure

from ..content import CurveContent
from ..style import BLUE, INK, fan, log_axis, number_axis, panels, year_axis
from .section import Section


def curve(content: CurveContent) -> Figure:
    figure, grid = panels(2, 2, 3.1)
    table, pairs = content.tables["curve"], content.pairs
    for axes in grid:
        fan(axes, table, x="spawners")
        axes.plot(table["spawners"], table[["year_q5", "year_q95"]], ":", color=BLUE, linewidth=1)
        axes.plot(pairs["spawners"], pairs["value"], "o", color=INK, markersize=3.5)
        axes.set(xlabel="Spawners", ylabel="Recruits")
    grid[0].set(xlim=(0, None), ylim=(0, 1.25 * pairs["value"].max()), title="Plain scales")
    number_axis(grid[0], 4)
    low, high = pairs["spawners"].agg(["min", "max"])
    grid[1].set(xscale="log", yscale="log", title="Log scales", xlim=(low / 1.5, high * 1.1))
    grid[1].set_ylim(pairs["value"].min() / 4, pairs["value"].max() * 4)
    for axis in (grid[1].xaxis, grid[1].yaxis):
        start, end = axis.get_view_interval()
        log_axis(axis, start, end, steps=(1, 2, 5), ticks=6)
    return figure


def deviations(content: CurveContent) -> Figure:
    figure, (axes,) = panels(1, 1, 2.2)
    rows = content.timeseries[content.timeseries["quantity"] == "deviation"]
    axes.axhline(0, color=INK, linewidth=0.8)
    axes.vlines(rows["year"], rows["q5"], rows["q95"], color=BLUE, linewidth=1.5)
    axes.plot(rows["year"], rows["median"], "o", color=BLUE, markersize=4)
    axes.set_ylabel("Log recruits, less the fit")
    year_axis(axes, 9)
    return figure


SECTION = Section("curve", "Fit", [curve, deviations], lambda content: isinstance(content, CurveContent))
