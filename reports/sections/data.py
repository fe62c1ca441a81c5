"""The catches and the abundance series."""

from matplotlib.figure import Figure

from ..content import Content
from ..style import GREY, INK, RED, panels, short, year_axis
from .section import Section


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


SECTION = Section("data", "Data", [data])
