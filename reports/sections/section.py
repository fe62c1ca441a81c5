"""What a section of a report is."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from ..content import Content, FitContent

Drawing = Callable[[Any], Figure | None]


def of_a_stock(content: FitContent) -> bool:
    return isinstance(content, Content)


def always(content: FitContent) -> bool:
    return True


class Section(NamedTuple):
    """`name` is its anchor and its template. A figure is None where there is nothing to draw.

    `context` gives what its template shows besides the content itself.
    """

    name: str
    title: str
    figures: Sequence[Drawing] = ()
    applies: Callable[[Any], bool] = of_a_stock
    context: Callable[[Any], Mapping[str, Any]] = lambda _: {}
