"""The report: one HTML page that holds its figures, and each figure as a file."""

import base64
import io
import warnings
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from . import advice_figures, history_figures
from .content import Content
from .names import FIGURES, FORMATS, REPORT
from .style import STYLE
from .wording import amount, chance, findings, number

_YEARS_IN_RISK_TABLE = 5


def render_files(content: Content) -> dict[str, bytes]:
    files = _figure_files(content)
    images = {
        name: base64.b64encode(files[f"figures/{name}.svg"]).decode()
        for name in FIGURES
        if f"figures/{name}.svg" in files
    }
    templates = FileSystemLoader(Path(__file__).parent / "templates")
    environment = Environment(loader=templates, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters |= {"number": number, "chance": chance, "amount": amount}
    page = environment.get_template("report.html").render(
        content=content,
        summary=content.summary,
        study=content.study,
        findings=findings(content.summary),
        images=images,
        risk=_risk_table(content.risk),
        series=_series_table(content.observations),
        sweeps=_sweep_table(content.sensitivity),
    )
    return {REPORT: page.encode(), **files}


def _figure_files(content: Content) -> dict[str, bytes]:
    files = {}
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing|Matplotlib currently does not support"
        )  # the SVG has it
        for name in FIGURES:
            figure = getattr(history_figures if hasattr(history_figures, name) else advice_figures, name)(
                content
            )
            for ending in FORMATS if figure is not None else ():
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
