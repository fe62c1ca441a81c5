"""The pages: each one HTML file that holds its figures."""

import base64
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..data.rounding import ends, number
from ..data.text import counted
from . import advice_text, findings, wording
from .check_figures import calibration
from .comparison_figure import comparison_figure
from .content import Content, FitContent
from .drawing import drawings_for, figure_files
from .history_figures import kobe_of_stocks
from .layout import tables_of_a_stock
from .names import CALIBRATION_PAGE, REPORT


def report_files(content: FitContent) -> dict[str, bytes]:
    files, is_stock = figure_files(drawings_for(content), content), isinstance(content, Content)
    page = render(
        "report.html" if is_stock else "curve.html",
        files,
        content=content,
        summary=content.summary,
        study=content.study,
        tables=content.tables,
        unit=content.summary["unit"],
        comparison=content.tables.get("comparison"),
        **(tables_of_a_stock(content) if isinstance(content, Content) else {}),
    )
    return {REPORT: page, **files}


def comparison_page(table: pd.DataFrame, unit: str) -> bytes:
    files = figure_files({"comparison": partial(comparison_figure, unit=unit)}, table)
    return render("comparison.html", files, comparison=table, unit=unit)


def calibration_files(
    summary: dict[str, Any], coverage: pd.DataFrame, histograms: pd.DataFrame
) -> dict[str, bytes]:
    files = figure_files({"calibration": calibration}, histograms)
    return {CALIBRATION_PAGE: render("calibration.html", files, summary=summary, coverage=coverage), **files}


def batch_page(table: pd.DataFrame) -> bytes:
    placed = table[table["status"] == "ok"].dropna(subset="B_Bmsy_median")
    return render("batch.html", figure_files({"kobe": kobe_of_stocks}, placed), stocks=table)


def render(template: str, files: dict[str, bytes], *folders: Path, **shown: Any) -> bytes:
    """`folders` hold further templates, which may include those of the reports."""
    images = {
        Path(name).stem: base64.b64encode(x).decode() for name, x in files.items() if name.endswith(".svg")
    }
    templates = FileSystemLoader([Path(__file__).parent / "templates", *folders])
    environment = Environment(loader=templates, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    filters = number, ends, counted, wording.chance, wording.amount, wording.change, wording.ratio
    environment.filters |= {each.__name__: each for each in filters}
    return (
        environment.get_template(template)
        .render(images=images, words=wording, found=findings, advice_text=advice_text, **shown)
        .encode()
    )
