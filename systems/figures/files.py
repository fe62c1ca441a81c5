"""Panels as the files of one figure."""

from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib
from matplotlib.axes import Axes

from ...reports.drawing import saved
from ...reports.style import RED, STYLE, WIDTH, panels
from ..exhibits.panel import Panel
from .drawings import DRAWINGS

_STACKED = ("path", "bands")


def figure_files(
    name: str, shown: Sequence[Panel], endings: Iterable[str], caution: str = ""
) -> dict[str, bytes]:
    """Series of one run lie one above another, and all else side by side."""
    is_stack = len(shown) <= 3 and all(each.kind in _STACKED and not each.title for each in shown)
    columns = 1 if is_stack else 2 if len(shown) in (2, 4) else 3
    height = 2.1 if is_stack and len(shown) > 1 else 2.8 if len(shown) <= 2 else 2.3
    with matplotlib.rc_context(STYLE | {"axes.labelsize": 9, "xtick.labelsize": 9, "ytick.labelsize": 9}):
        figure, axes = panels(len(shown), columns, height, sharex=is_stack)
        if len(shown) == 1 and not is_stack:
            figure.set_size_inches(WIDTH, 4.4 if shown[0].kind in ("phase_plane", "cobweb") else 3.3)
        for one, panel in zip(axes, shown, strict=True):
            DRAWINGS[panel.kind](one, panel.tables, panel.labels, panel.y)
            one.set_title(panel.title)
        _keep_one_legend(axes)
        if caution:
            figure.supxlabel(caution, fontsize=9, color=RED)
        for one in axes[:-1] if is_stack else ():
            one.set_xlabel("")
        return saved(name, figure, endings)


def _keep_one_legend(axes: Sequence[Axes]) -> None:
    """Where the panels agree on it, it goes above them all, clear of the data."""
    legends = [legend for one in axes if (legend := one.get_legend())]
    keys: list[dict[str, Any]] = [
        {text.get_text(): mark for text, mark in zip(each.texts, each.legend_handles, strict=True)}
        for each in legends
    ]
    fullest: dict[str, Any] = max(keys, key=len, default={})
    if not keys or any(each.keys() - fullest for each in keys):
        return
    axes[0].figure.legend(
        [*fullest.values()], [*fullest], loc="outside upper center", ncols=min(len(fullest), 6)
    )
    for legend in legends:
        legend.remove()
