"""Every figure by its name, and figures as files."""

import io
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from . import (
    advice_figures,
    age_figures,
    check_figures,
    curve_figures,
    history_figures,
    parameter_figures,
    sensitivity_figures,
)
from .comparison_figure import comparison_figure
from .content import Content, FitContent
from .fonts import add_fonts
from .names import FORMATS
from .style import STYLE

Drawing = Callable[[Any], Figure | None]


def comparison(content: FitContent) -> Figure | None:
    table = content.tables.get("comparison")
    return None if table is None else comparison_figure(table, content.summary["unit"])


_OF_ANY_FIT: tuple[Drawing, ...] = (
    parameter_figures.priors,
    parameter_figures.pairs,
    check_figures.ranks,
    comparison,
)
_OF_A_CURVE: tuple[Drawing, ...] = (curve_figures.curve, curve_figures.deviations)
_OF_A_STOCK: tuple[Drawing, ...] = (
    advice_figures.status,
    history_figures.data,
    history_figures.fit,
    history_figures.biomass,
    history_figures.kobe,
    history_figures.production,
    age_figures.selectivity,
    age_figures.year_classes,
    age_figures.fishing,
    age_figures.compositions,
    age_figures.bubbles,
    age_figures.sample_means,
    sensitivity_figures.sensitivity,
    sensitivity_figures.tornado,
    sensitivity_figures.variance_shares,
    check_figures.residuals,
    check_figures.one_step,
    check_figures.retrospective,
    check_figures.hindcast,
)
_OF_PROJECTIONS: tuple[Drawing, ...] = (
    advice_figures.sustainable,
    advice_figures.catch_fans,
    advice_figures.rate_fans,
    advice_figures.rule_fans,
    advice_figures.tradeoffs,
    advice_figures.productivity,
    advice_figures.published,
)


def drawings_for(content: FitContent) -> dict[str, Drawing]:
    own = _OF_A_STOCK if isinstance(content, Content) else _OF_A_CURVE
    return {
        draw.__name__: draw for draw in (*own, *_OF_ANY_FIT, *_OF_PROJECTIONS * ("risk" in content.tables))
    }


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
