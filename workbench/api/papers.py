"""The page of the five papers."""

import os

import pandas as pd

from ..progress import Progress
from ..store.destination import Destination
from ..store.saving import csv_bytes
from ..systems.exhibits.contents import reproduced_papers
from ..systems.figures.papers_page import PAGE, page_files

CLAIMS = "claims.csv"


def reproduce_papers(*, out: str | os.PathLike[str] | None = None, progress: bool = True) -> pd.DataFrame:
    """Compute the papers' figures and tables afresh: a row for each claim. With `out`, write the page."""
    if destination := None if out is None else Destination(out, "simulation"):
        destination.check([PAGE, CLAIMS])
    with Progress(progress) as shown:
        papers = reproduced_papers(shown.say)
        claims = pd.DataFrame(
            {"paper": paper.author, "place": each.place, "verdict": each.verdict, **claim._asdict()}
            for paper in papers
            for each in paper.exhibits
            for claim in each.claims
        ).astype({"holds": bool})
        if destination:
            shown.say("Drawing")
            destination.write_or_rescue({**page_files(papers), CLAIMS: csv_bytes(claims)})
    return claims
