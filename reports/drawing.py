"""Figures as files."""

import io
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from .fonts import add_fonts
from .names import FORMATS
from .sections.section import Drawing
from .style import STYLE


@contextmanager
def in_style() -> Iterator[None]:
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        # `add_fonts` says so on the figure, if no font has a letter.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def figure_files(drawings: Mapping[str, Drawing], content: Any) -> dict[str, bytes]:
    with in_style():
        figures = ((name, draw(content)) for name, draw in drawings.items())
        return {file: x for name, figure in figures if figure for file, x in saved(name, figure).items()}


def saved(name: str, figure: Figure, endings: Any = FORMATS) -> dict[str, bytes]:
    remark = add_fonts(figure)
    # Laid out once, and without the whole trial drawing that savefig would make.
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
    files = {}
    for ending in endings:
        file = io.BytesIO()
        if remark:
            remark.set_visible(ending != "svg")
        options: Any = (
            {"metadata": {"Date": None}} if ending == "svg" else {"pil_kwargs": {"compress_level": 3}}
        )
        figure.savefig(file, format=ending, dpi=130, **options)
        files[f"figures/{name}.{ending}"] = file.getvalue()
    return files
