"""From what a user names (a case, a study file, data files or tables) to study keys and a stock."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from ..data.assembly.by_age import within_years
from ..data.bundled import CASES
from ..data.keys import validated
from ..data.messages import InputError, Notice
from ..data.options import DataOptions
from ..data.read import read_stock
from ..data.stock import Stock
from .keys import Keys, overridden, read_keys
from .saved import as_saved, is_of_format_1, without_later_surveys

# These say what to do in a case that the files may not have. Any other key must match something.
_CONDITIONAL = (
    "start_year",
    "end_year",
    "catch_gaps",
    "missing",
    "decimal",
    "date_order",
    "encoding",
    "add_catches",
    "se_scale",
    "slips_checked",
)
Table: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Source: TypeAlias = Table | Sequence[Table] | Stock


class Located(NamedTuple):
    """`label` names the default results folder. `files` are all that were named, with any study."""

    keys: Keys
    options: DataOptions
    tables: list[Path | pd.DataFrame]
    label: str
    files: list[Path]
    is_of_format_1: bool


def locate(source: Table | Sequence[Table], changes: Mapping[str, Any] | None) -> Located:
    given: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    if not all(isinstance(one, str | os.PathLike | pd.DataFrame) for one in given):
        raise InputError("Give a bundled case, a study file, data files or DataFrames.")
    tables = [one if isinstance(one, pd.DataFrame) else _path(one) for one in given]
    studies = [one for one in tables if isinstance(one, Path) and one.suffix.lower() == ".toml"]
    if studies and len(tables) > 1:
        raise InputError(f"{studies[0]}: give a study file alone, and list its data under [data] files.")
    written = read_keys(studies[0]) if studies else {}
    keys = overridden(as_saved(written), changes)
    options = validated(DataOptions, keys.get("data", {}), "data")
    if studies:
        if not options.files:
            raise InputError(f'{studies[0]}: it names no data. Under [data], add files = ["catch.csv"].')
        tables = [studies[0].parent / name for name in options.files]
    label = (
        studies[0].stem if studies else next((one.stem for one in tables if isinstance(one, Path)), "stock")
    )
    files = [x for x in (*studies, *tables) if isinstance(x, Path)]
    return Located(keys, options, tables, label, files, is_of_format_1(written))


def input_files(source: Source, changes: Mapping[str, Any] | None) -> list[Path]:
    return [] if isinstance(source, Stock) else locate(source, changes).files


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


def keys_and_stock(
    source: Source, changes: Mapping[str, Any] | None, note_idle: bool = False
) -> tuple[Keys, Stock]:
    """`note_idle` adds a notice of the `[data]` keys that made no difference, at a reading for each."""
    if not isinstance(source, Stock):
        located = locate(source, changes)
        stock = read_stock(located.tables, located.options)
        if note_idle and (idle := _idle_keys(located, stock)):
            notice = Notice("unused-setting", f"These data read the same without: {', '.join(idle)}.")
            stock = replace(stock, notices=(*stock.notices, notice))
        return without_later_surveys(located.keys, stock) if located.is_of_format_1 else located.keys, stock
    keys = overridden({}, changes)
    if not keys.get("data"):
        return keys, source
    saved = source.options.for_canonical("data.csv").model_dump(exclude_none=True)
    options = validated(DataOptions, overridden({"data": saved}, keys)["data"], "data")
    again, by_age = read_stock(source.table, options), within_years(source.structure, options)
    kept = {
        "name": source.name,
        "notices": source.notices,
        "suggested": source.suggested,
        "fleets": source.fleets,
        "in_numbers": source.in_numbers,
    }
    return keys, replace(again, structure=by_age, **kept)  # type: ignore[arg-type]


def _idle_keys(located: Located, stock: Stock) -> list[str]:
    def is_idle(key: str) -> bool:
        default = DataOptions.model_fields[key].default
        try:
            without = read_stock(located.tables, located.options.model_copy(update={key: default}))
            return _all_that_is_read(without) == _all_that_is_read(stock)
        except InputError:
            return False

    stated = located.options.model_dump(exclude_defaults=True)
    return [f"data.{key}" for key in _CONDITIONAL if key in stated and is_idle(key)]


def _all_that_is_read(stock: Stock) -> tuple[object, ...]:
    has_catch = (stock.table["kind"] == "catch").any()
    told = [x for x in stock.notices if not (x.code == "likely-slip" and stock.options.slips_checked)]
    return (
        stock.to_csv(),
        stock.structure_csv(),
        stock.catch_history().catch.tolist() if has_catch else None,
        told,
    )
