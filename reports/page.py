"""The report: one HTML page that holds its figures, and each figure as a file."""

import base64
import io
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from . import advice_figures, curve_figures, history_figures
from .comparison_figure import comparison_figure
from .content import Content, CurveContent, FitContent
from .names import FORMATS, REPORT
from .style import STYLE
from .wording import amount, chance, comparison_findings, findings, number

Drawings = Mapping[str, Callable[[], Figure | None]]
_YEARS_IN_RISK_TABLE = 5
_OF_A_STOCK = (
    history_figures.data,
    history_figures.fit,
    history_figures.biomass,
    history_figures.kobe,
    history_figures.production,
    advice_figures.sustainable,
    advice_figures.catch_fans,
    advice_figures.rate_fans,
    advice_figures.sensitivity,
)


def stock_files(content: Content) -> dict[str, bytes]:
    tables = {
        "risk": _risk_table(content.risk),
        "series": _series_table(content.observations),
        "sweeps": _sweep_table(content.sensitivity),
    }
    return _files("report.html", content, _OF_A_STOCK, tables)


def curve_files(content: CurveContent) -> dict[str, bytes]:
    return _files("curve.html", content, (curve_figures.curve, curve_figures.deviations), {})


def comparison_page(table: pd.DataFrame, unit: str) -> bytes:
    files = _figure_files({"comparison": partial(comparison_figure, table, unit)})
    return _render("comparison.html", files, comparison=table, unit=unit)


def _files(
    template: str, content: FitContent, figures: Iterable[Any], tables: dict[str, Any]
) -> dict[str, bytes]:
    summary, comparison = content.summary, content.comparison
    drawings = {draw.__name__: partial(draw, content) for draw in (*figures, history_figures.priors)}
    if comparison is not None:
        drawings["comparison"] = partial(comparison_figure, comparison, summary["unit"])
    files = _figure_files(drawings)
    shown = {"content": content, "summary": summary, "study": content.study, "findings": findings(summary)}
    return {
        REPORT: _render(template, files, comparison=comparison, unit=summary["unit"], **shown, **tables),
        **files,
    }


def _render(template: str, files: dict[str, bytes], **shown: Any) -> bytes:
    images = {
        Path(name).stem: base64.b64encode(x).decode() for name, x in files.items() if name.endswith(".svg")
    }
    templates = FileSystemLoader(Path(__file__).parent / "templates")
    environment = Environment(loader=templates, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters |= {
        "number": number,
        "chance": chance,
        "amount": amount,
        "in_words": comparison_findings,
    }
    return environment.get_template(template).render(images=images, **shown).encode()


def _figure_files(drawings: Drawings) -> dict[str, bytes]:
    files = {}
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        # The SVG has the letters that Matplotlib's font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        for name, draw in drawings.items():
            if (figure := draw()) is None:
                continue
            for ending in FORMATS:
                file = io.BytesIO()
                figure.savefig(
                    file, format=ending, dpi=130, metadata={"Date": None} if ending == "svg" else None
                )
                figure.set_layout_engine("none")  # once is enough
                files[f"figures/{name}.{ending}"] = file.getvalue()
    return files


def _risk_table(risk: pd.DataFrame) -> dict[str, Any]:
    years = np.unique(
        np.linspace(risk["year"].min(), risk["year"].max(), _YEARS_IN_RISK_TABLE).round().astype(int)
    )
    rows = [
        {
            "policy": policy,
            "level": level,
            "below": part.set_index("year")["p_below_soft_limit"][years],
            "end": part.iloc[-1],
        }
        for (policy, level), part in risk.groupby(["policy", "level"])
    ]
    return {"years": years, "rows": rows}


def _series_table(observations: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "kind": rows["kind"].iloc[0],
            "count": len(rows),
            "times": rows["time"],
            "sds": rows["log_sd"],
        }
        for name, rows in observations.groupby("series", sort=False)
    ]


def _sweep_table(table: pd.DataFrame | None) -> list[dict[str, Any]]:
    if table is None:
        return []
    return [
        {"first": rows.iloc[0], **{row.quantity: row for row in rows.itertuples()}}
        for _, rows in table.groupby([table["factor"], table["level"].astype(str)], sort=False)
    ]
