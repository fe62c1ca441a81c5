"""How results show themselves in a notebook."""

from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..data.rounding import ends
from ..reports.findings import findings, trust

if TYPE_CHECKING:
    _LocalPath = Path
else:
    _LocalPath = type(Path())  # before Python 3.12, Path itself cannot be subclassed


class PagePath(_LocalPath):
    """The path of a page, which a notebook shows inline."""

    def _repr_html_(self) -> str | None:
        if self.suffix != ".html" or not self.is_file():
            return None
        page, style = escape(self.read_text("utf-8")), "width: 100%; height: 80vh; border: 1px solid #ddd"
        return f'<iframe title="Report" sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'


def summary_html(summary: Mapping[str, Any]) -> str:
    rows = "".join(
        f"<tr><th>{escape(name)}</th>{''.join(f'<td>{end}</td>' for end in ends(band))}</tr>"
        for name, band in summary["quantities"].items()
    )
    sentences = "".join(f"<p>{escape(each)}</p>" for each in (*findings(summary), *trust(summary)))
    warnings = "".join(f"<li>Warning: {escape(each['message'])}</li>" for each in summary["warnings"])
    # The classes keep a notebook from reading a user's $ as mathematics.
    title = escape(f"{summary['name']} ({summary['model']})")
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><h4>{title}</h4>{sentences}<ul>{warnings}</ul>'
        f"<table><tr><th></th><th>5%</th><th>median</th><th>95%</th></tr>{rows}</table></div>"
    )
