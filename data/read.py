"""From files to `Stock`."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from .messages import InputError
from .options import DataOptions
from .stock import COLUMNS, KINDS, Stock

Source = str | Path | pd.DataFrame


def read_stock(sources: Source | Sequence[Source], options: DataOptions | None = None) -> Stock:
    options = options or DataOptions()
    listed = [sources] if isinstance(sources, Source) else list(sources)
    frames = [one if isinstance(one, pd.DataFrame) else pd.read_csv(one) for one in listed]
    table = pd.concat(map(_long, frames)).dropna(subset="value")[list(COLUMNS)]
    table = table.astype({"time": float, "value": float, "cv": float}).sort_values(["kind", "series", "time"])
    name = Path(listed[0]).stem if isinstance(listed[0], str | Path) else "stock"
    return Stock(table.reset_index(drop=True), options.stock or name, options.unit or "", options=options)


def read_stocks(
    sources: Source | Sequence[Source], options: DataOptions | None = None
) -> dict[str, Stock | InputError]:
    stock = read_stock(sources, options)
    return {stock.name: stock}


def _long(frame: pd.DataFrame) -> pd.DataFrame:
    if "series" in frame:
        return frame
    parts = []
    for header in frame:
        kind = "index" if header.startswith("cpue") else header.split("_")[0]
        name = header.removeprefix("index_") if kind == "index" else kind
        if kind in KINDS and not header.endswith("_cv"):
            cv = frame.get(f"{header}_cv", frame.get(f"{name}_cv"))
            parts.append(
                pd.DataFrame(dict(zip(COLUMNS, (name, kind, frame["year"], frame[header], cv), strict=True)))
            )
    return pd.concat(parts)
