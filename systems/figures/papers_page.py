"""One page that holds each exhibit of the papers beside what the paper says."""

from collections import Counter
from pathlib import Path

from ...reports.page import render
from ..exhibits.exhibit import Exhibit, Paper
from .files import figure_files

PAGE = "papers.html"


def _anchor(paper: Paper, exhibit: Exhibit) -> str:
    return "-".join([paper.key, *exhibit.place.lower().replace(".", " ").split()])


def page_files(papers: list[Paper]) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for paper in papers:
        for exhibit in paper.exhibits:
            files |= figure_files(_anchor(paper, exhibit), exhibit.panels, ["svg"], exhibit.caution)
    counts = Counter(exhibit.verdict for paper in papers for exhibit in paper.exhibits)
    page = render(PAGE, files, Path(__file__).parent, papers=papers, anchor=_anchor, counts=counts)
    return {PAGE: page, **files}
