"""Results to the files of a results folder, and back."""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import xarray as xr

from .data.messages import InputError
from .data.text import spreadsheet_safe, undo_spreadsheet_safe
from .fitting.curves.fit import CurveFit
from .fitting.ensemble import combine
from .fitting.fit import Fit
from .fitting.posterior import Posterior
from .fitting.problem import Problem
from .fitting.settings import MOST_MEMBERS
from .folder import SUMMARY, check_writable, finish_pending, holds_results, replace_files
from .keys import Keys
from .report_content import content_of, tables_of
from .reports.names import REPORT, REPORT_FILES, WORKBOOK
from .results import FORMAT, TABLES, Results
from .sources import keys_and_stock
from .study import DATA_FILE, Study, define_study

STUDY, POSTERIOR = "study.toml", "posterior.nc"
_MEMBERS = tuple(f"members/{place}.nc" for place in range(MOST_MEMBERS))
_ALL_FILES = (
    STUDY,
    DATA_FILE,
    POSTERIOR,
    SUMMARY,
    *_MEMBERS,
    *(f"{name}.csv" for name in TABLES),
    *REPORT_FILES,
)
Read = TypeVar("Read")


def check_destination(folder: Path) -> None:
    check_writable(folder)
    finish_pending(folder)
    if not holds_results(folder) and (taken := [name for name in _ALL_FILES if (folder / name).exists()]):
        raise InputError(
            f"{folder}: this is not a results folder, and its {taken[0]} would be overwritten. "
            "Choose another --out."
        )


def csv_bytes(table: pd.DataFrame) -> bytes:
    safe = table.copy()
    for column in table.select_dtypes(exclude=["number", "bool"]):
        safe[column] = [spreadsheet_safe(cell) if isinstance(cell, str) else cell for cell in table[column]]
    return safe.to_csv(index=False, lineterminator="\n").encode()


def files_of(results: Results, with_report: bool) -> dict[str, bytes | None]:
    """None for each file that these results lack, since an older one would not belong with them."""
    files: dict[str, bytes | None] = dict.fromkeys(_ALL_FILES)
    results._fit.groups["posterior"].attrs["study"] = json.dumps(_fitted_keys(results._study))
    fits = [results._fit, *getattr(results._fit, "members", ())]
    with tempfile.TemporaryDirectory() as scratch:
        for name, fit in zip([POSTERIOR, *_MEMBERS], fits, strict=False):
            fit.groups.to_netcdf(Path(scratch, POSTERIOR), engine="h5netcdf")
            files[name] = Path(scratch, POSTERIOR).read_bytes()
    files[STUDY] = results._study.to_toml().encode()
    files[DATA_FILE] = results.stock.to_csv().encode()
    files[SUMMARY] = (json.dumps(results.summary, indent=1, allow_nan=False) + "\n").encode()
    files |= {f"{name}.csv": csv_bytes(table) for name, table in results._tables.items()}
    if with_report:
        from .reports.page import report_files  # Matplotlib is slow to import
        from .reports.workbook import workbook_bytes

        content = content_of(results)
        own = tables_of(content)
        files |= report_files(content) | {f"{name}.csv": csv_bytes(table) for name, table in own.items()}
        files[WORKBOOK] = workbook_bytes({"data": results.stock.table, **own, **results._tables})
    return files


def save(results: Results, folder: Path, with_report: bool = False) -> Path:
    """Results that had a report keep one, drawn afresh."""
    check_destination(folder)
    had_report = results.folder is not None and (results.folder / REPORT).exists()
    replace_files(folder, files_of(results, with_report or had_report))
    results.folder = folder
    return folder


def load(folder: Path) -> Results:
    if folder.is_dir():
        finish_pending(folder)
    if not (folder / SUMMARY).is_file():
        raise InputError(
            f"{folder}: there are no results here. Make them with: stockfit fit SOURCE --out {folder}"
        )
    summary = _read(folder / SUMMARY, lambda path: _whole(json.loads(path.read_bytes())))
    if summary["format"] != FORMAT:
        raise InputError(
            f"{folder}: its format, {summary['format']}, is newer than this stockfit's. Upgrade stockfit."
        )
    keys, stock = keys_and_stock(folder / STUDY, None)
    study = define_study(_as_written(keys), stock)
    groups = _read(folder / POSTERIOR, _groups)
    if not _is_as_fitted(study, groups):
        raise InputError(
            f"{folder}: the data, model or priors have been edited since the fit. Fit again with: "
            f"stockfit run {folder / STUDY} --out {folder}"
        )
    paths = {name: folder / f"{name}.csv" for name in TABLES}
    tables = {
        name: _read(path, _table) for name, path in paths.items() if path.exists() or name == "timeseries"
    }
    results = Results(study, _fit_of(study, groups, summary, folder), summary, tables)
    results.folder = folder
    return results


def _as_written(keys: Keys) -> Keys:
    """A study without `model.covariates` predates fits to effort, and the learned prior on depletion."""
    model, priors = keys.get("model"), keys.get("priors")
    if not (isinstance(model, dict) and isinstance(priors, dict)) or "covariates" in model:
        return keys
    return {**keys, "model": {"effort": "ignore", **model}, "priors": {"depletion": [], **priors}}


def _fit_of(study: Study, groups: xr.DataTree, summary: dict[str, Any], folder: Path) -> Posterior:
    if not study.ensemble:
        kind: Any = Fit if isinstance(study.problem, Problem) else CurveFit
        return kind(study.problem, study.sampler, groups, summary["sampler"])
    problems: Any = study.members
    members = [
        Fit(problem, study.sampler, _read(folder / name, _groups), section["sampler"])
        for problem, name, section in zip(problems, _MEMBERS, summary["members"], strict=False)
    ]
    return combine(members, [section["weight"] for section in summary["members"]])


def _fitted_keys(study: Study) -> dict[str, Any]:
    keys = study.spelled_out()
    years = study.problem.years
    priors = {name: spec for name, spec in keys["priors"].items() if spec != []}
    return {"years": [int(years[0]), int(years[-1])], **keys["model"], "priors": priors}


def _is_as_fitted(study: Study, groups: xr.DataTree) -> bool:
    """Keys that a later release adds are absent from the record, and do not count."""
    recorded, now = json.loads(groups["posterior"].attrs.get("study", "{}")), _fitted_keys(study)
    observed, problem = groups["observed_data"], study.problem
    given, fitted = ("catch", "abundance") if isinstance(problem, Problem) else ("spawners", "recruits")
    inputs = problem.catch if isinstance(problem, Problem) else problem.observations[given]
    values = observed[fitted].to_numpy().tolist() if fitted in observed else []
    return (
        all(now.get(key) == value for key, value in recorded.items())
        and given in observed
        and observed[given].to_numpy().tolist() == inputs.tolist()
        and sorted(values) == sorted(problem.observations["value"])
    )


def _read(path: Path, reader: Callable[[Path], Read]) -> Read:
    try:
        return reader(path)
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{path}: this file is missing or damaged. Restore it, or fit again with: stockfit run "
            f"{path.parent / STUDY}"
        ) from None


def _whole(summary: dict[str, object]) -> dict[str, Any]:
    if summary["format"] == FORMAT and not {"quantities", "advice", "sampler", "warnings"} <= set(summary):
        raise KeyError
    return summary


def _groups(path: Path) -> xr.DataTree:
    with xr.open_datatree(path, engine="h5netcdf") as groups:
        return groups.load()


def _table(path: Path) -> pd.DataFrame:
    texts = ("factor", "model", "method", "policy", "series", "source", "quantity", "reason")
    names = dict.fromkeys(texts, undo_spreadsheet_safe)
    table = pd.read_csv(path, keep_default_na=False, na_values=[""], converters=names)
    for name in table.columns.intersection(texts):
        table[name] = table[name].astype(object).fillna("").astype(str)
    for column in table.filter(regex="level$").select_dtypes(exclude=["number", "bool"]):
        table[column] = table[column].map(undo_spreadsheet_safe, na_action="ignore")
    return table
