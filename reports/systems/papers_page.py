"""One page that holds each exhibit of the papers beside what the paper says."""

import base64
from collections import Counter
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...fitting.systems.papers.exhibit import Exhibit, Paper
from .files import figure_files

PAGE = "papers.html"


def _anchor(paper: Paper, exhibit: Exhibit) -> str:
    return "-".join([paper.key, *exhibit.place.lower().replace(".", " ").split()])


def page_files(papers: list[Paper]) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for paper in papers:
        for exhibit in paper.exhibits:
            files |= figure_files(_anchor(paper, exhibit), exhibit.panels, ["svg"], exhibit.caution)
    templates = FileSystemLoader(Path(__file__).parents[1] / "templates")
    environment = Environment(loader=templates, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    page = environment.get_template(PAGE).render(
        papers=papers,
        anchor=_anchor,
        images={Path(name).stem: base64.b64encode(content).decode() for name, content in files.items()},
        counts=Counter(exhibit.verdict for paper in papers for exhibit in paper.exhibits),
    )
    return {PAGE: page.encode(), **files}
