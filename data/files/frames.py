"""A data frame to a grid."""

import re

import pandas as pd

from ..cells.grid import Grid, cell_text
from ..cells.times import looks_like_year
from ..tables.roles.headers import meaning_of

_PEERS_TIME = re.compile("tim(e|ing)|datestart", re.IGNORECASE)


def frame_grid(frame: pd.DataFrame, grid: Grid) -> Grid:
    """Rows are numbered as they would be in a file, with the header as row 1."""
    grid.check_size(len(frame), frame.size)
    headers = _headers(frame)
    if any(name is not None for name in frame.index.names):
        frame = frame if set(frame.index.names) & set(frame.columns) else frame.reset_index()
    elif all(map(looks_like_year, headers)):
        frame = frame.reset_index(names="")
    elif not any(meaning_of(one).role == "time" or _PEERS_TIME.match(one) for one in headers):
        labels = map(cell_text, frame.index)
        if all(looks_like_year(label) and "1500" < label < "2200" for label in labels):
            frame = frame.reset_index(names="year")
    body = (tuple(map(cell_text, row)) for row in frame.itertuples(index=False, name=None))
    return grid.fill([(1, _headers(frame))]).fill(enumerate(body, 2))


def _headers(frame: pd.DataFrame) -> list[str]:
    return [" ".join(map(cell_text, name if isinstance(name, tuple) else [name])) for name in frame.columns]
