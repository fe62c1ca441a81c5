"""Each figure of a report, as a function from results, or their folder, to a Matplotlib figure."""

import os
from collections.abc import Callable

from matplotlib.figure import Figure

from .api.results import Results, assessment_of
from .data.messages import InputError
from .reports.drawing import in_style
from .reports.fonts import add_fonts
from .reports.sections.registry import FIGURES, drawings_for
from .store.migrations import upgraded
from .store.report_content import content_of

__all__ = list(FIGURES)


def __getattr__(name: str) -> Callable[[Results | str | os.PathLike[str]], Figure]:
    if name not in FIGURES:
        raise AttributeError(f"module 'stockfit.figures' has no attribute {name!r}")

    def draw(results: Results | str | os.PathLike[str]) -> Figure:
        content = content_of(upgraded(assessment_of(results)))
        with in_style():
            if (figure := drawings_for(content).get(name, lambda _: None)(content)) is None:
                raise InputError(
                    f"These results have nothing to draw for the figure {name}. Run the step that makes it "
                    "first: project, check, sensitivity or compare."
                )
            add_fonts(figure)
            figure.draw_without_rendering()  # ticks take the style as they are made
        return figure

    draw.__name__ = draw.__qualname__ = name
    draw.__doc__ = f"The report's figures/{name}.svg, as a Matplotlib figure."
    return draw


def __dir__() -> list[str]:
    return list(FIGURES)
