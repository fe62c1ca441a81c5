"""From what a user names (a case, a study file, data files or tables) to study keys and a stock."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from .data.bundled import CASES
from .data.keys import validated
from .data.messages import InputError
from .data.options import DataOptions
from .data.read import read_stock
from .data.stock import Stock
from .keys import Keys, overridden, read_keys

Table: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Source: TypeAlias = Table | Sequence[Table] | Stock


class Located(NamedTuple):
    """`label` names the default results folder."""

    keys: Keys
    options: DataOptions
    tables: list[Path | pd.DataFrame]
    label: str


def locate(source: Table | Sequence[Table], changes: Mapping[str, Any] | None) -> Located:
    given: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    if not all(isinstance(one, str | os.PathLike | pd.DataFrame) for one in given):
        raise InputError("Give a bundled case, a study file, data files or DataFrames.")
    tables = [one if isinstance(one, pd.DataFrame) else _path(one) for one in given]
    studies = [one for one in tables if isinstance(one, Path) and one.suffix.lower() == ".toml"]
    if studies and len(tables) > 1:
        raise InputError(f"{studies[0]}: give a study file alone, and list its data under [data] files.")
    keys = overridden(read_keys(studies[0]) if studies else {}, changes)
    options = validated(DataOptions, keys.get("data", {}), "data")
    if studies:
        if not options.files:
            raise InputError(f'{studies[0]}: it names no data. Under [data], add files = ["catch.csv"].')
        tables = [studies[0].parent / name for name in options.files]
    label = (
        studies[0].stem if studies else next((one.stem for one in tables if isinstance(one, Path)), "stock")
    )
    return Located(keys, options, tables, label)


def _path(name: str | os.PathLike[str]) -> Path:
    path = Path(name)
    try:
        if isinstance(name, str) and name in CASES and not path.is_file():
            return CASES[name]
        if (path / "study.toml").is_file():
            return path / "study.toml"
        missing = not path.exists()
    except (OSError, ValueError):
        missing = True
    if missing:
        raise InputError(f"{name}: there is no such file. Check its name, or use a case: {', '.join(CASES)}.")
    return path


def keys_and_stock(source: Source, changes: Mapping[str, Any] | None) -> tuple[Keys, Stock]:
    if not isinstance(source, Stock):
        located = locate(source, changes)
        return located.keys, read_stock(located.tables, located.options)
    keys = overridden({}, changes)
    if not keys.get("data"):
        return keys, source
    saved = source.options.for_canonical("data.csv").model_dump(exclude_none=True)
    options = validated(DataOptions, overridden({"data": saved}, keys)["data"], "data")
    again = read_stock(source.table, options)
    return keys, replace(again, name=source.name, notices=source.notices, suggested=source.suggested)
