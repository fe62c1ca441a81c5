"""Figures as files."""

import io
from collections.abc import Iterable

from matplotlib.figure import Figure


def figure_files(name: str, figure: Figure, endings: Iterable[str]) -> dict[str, bytes]:
    files = {}
    for ending in endings:
        file = io.BytesIO()
        figure.savefig(file, format=ending, dpi=130, metadata={"Date": None} if ending == "svg" else None)
        figure.set_layout_engine("none")  # once is enough
        files[f"figures/{name}.{ending}"] = file.getvalue()
    return files
