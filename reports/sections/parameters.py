"""The priors and the posterior of the parameters."""

from itertools import combinations

from matplotlib.figure import Figure

from ..content import FitContent
from ..style import BLUE, MOST_PANELS, ORANGE, log_axis, number_axis, panels, short
from .section import Section, always


def priors(content: FitContent) -> Figure | None:
    groups = list(content.distributions.groupby("parameter", sort=False))
    if len(groups) > MOST_PANELS:  # catchabilities tell least
        groups = [each for each in groups if not each[0].startswith("q_")][:MOST_PANELS]
    if not groups:
        return None
    figure, grid = panels(len(groups), 3, 1.6)
    for axes, (name, bins) in zip(grid, groups, strict=True):
        edges = [*bins["low"], bins["high"].iloc[-1]]
        axes.stairs(bins["posterior"], edges, fill=True, color=BLUE, alpha=0.6, label="posterior")
        axes.stairs(bins["prior"], edges, color=ORANGE, linewidth=1.6, baseline=None, label="prior")
        axes.set(title=short(content.labelled(name) if name in ("K", "MSY") else name), yticks=[])
        axes.spines["left"].set_visible(False)
        number_axis(axes, 3)
        if bins["log"].iloc[0]:
            axes.set_xscale("log")
            log_axis(axes.xaxis, edges[0], edges[-1])
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def pairs(content: FitContent) -> Figure | None:
    draws = content.pair_draws
    if not (shown := list(combinations(draws.columns, 2))):
        return None
    figure, grid = panels(len(shown), 3, 2.0 if len(shown) > 1 else 3.0)
    for axes, (across, up) in zip(grid, shown, strict=True):
        axes.plot(draws[across], draws[up], ".", color=BLUE, markersize=3, alpha=0.4, rasterized=True)
        axes.set(
            **{
                key: short(content.labelled(name) if name in ("K", "MSY") else name, 24)
                for key, name in (("xlabel", across), ("ylabel", up))
            }
        )
        if 0 < draws[across].min() < draws[across].max() / 4:  # or long labels would crowd
            axes.set_xlim(0, None)
        number_axis(axes, 3)
        axes.tick_params("x", labelrotation=25 if draws[across].max() > 1e6 else 0)
        for letter, axis, values in (("x", axes.xaxis, draws[across]), ("y", axes.yaxis, draws[up])):
            if (low := values.min()) > 0 and values.max() > 5 * values.median():  # a long tail hides the rest
                axes.set(**{f"{letter}lim": (low / 1.2, values.max() * 1.2)})
                axes.set(**{f"{letter}scale": "log"})
                has_long_labels = letter == "x" and values.max() > 10_000
                log_axis(
                    axis, low, values.max(), (1,) if has_long_labels and values.max() > 12 * low else (1, 3)
                )
    return figure


SECTION = Section("parameters", "Parameters", [priors, pairs], always)
