"""Each abundance series beside the fitted stock."""

import numpy as np
from matplotlib.figure import Figure

from ..content import Content
from ..style import INK, MOST_PANELS, fan, panels, short, year_axis
from .section import Section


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


SECTION = Section("fit", "Fit", [fit])
