"""The figures of a simulation."""

from collections.abc import Mapping

import matplotlib
import pandas as pd

from ..names import FORMATS
from ..style import BLUE, STYLE, panels
from .files import figure_files


def simulation_figures(tables: Mapping[str, pd.DataFrame], labels: Mapping[str, str]) -> dict[str, bytes]:
    time, *names = path = tables["trajectory"]
    with matplotlib.rc_context(STYLE):
        figure, axes = panels(len(names), 1, 2.0, sharex=True)
        for one, name in zip(axes, names, strict=True):
            one.plot(path[time], path[name], color=BLUE)
            one.set_title(labels.get(name, name))
        return figure_files("trajectory", figure, FORMATS)
