"""Results to the files of a results folder, and back."""

import json
import tempfile
import tomllib
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import xarray as xr

from ..assessment import FORMAT, TABLES, Assessment
from ..data import structure
from ..data.messages import InputError
from ..data.text import spreadsheet_safe, undo_spreadsheet_safe
from ..fitting.posterior.base import Posterior
from ..fitting.posterior.ensemble import combine
from ..fitting.posterior.fitter import FITS
from ..fitting.problem.model_section import MOST_MEMBERS
from ..progress import Progress
from ..reports.names import REPORT, REPORT_FILES, WORKBOOK
from ..steps import change_study
from ..study.definition import Study, define_study
from ..study.saved import DATA_FILE, as_saved
from ..study.sources import keys_and_stock
from .fit_record import edit_against_draws, edit_against_record, study_as_saved, write_record
from .folder import (
    SUMMARY,
    check_closed,
    check_writable,
    holds_results,
    reading,
    replace_files,
    revision,
    writing,
)
from .migrations import as_written, upgrade
from .report_content import content_of, tables_of

STUDY, POSTERIOR = "study.toml", "posterior.nc"
_MEMBERS = tuple(f"members/{place}.nc" for place in range(MOST_MEMBERS))
_ALL_FILES = (
    STUDY,
    DATA_FILE,
    structure.FILE,
    POSTERIOR,
    SUMMARY,
    *_MEMBERS,
    *(f"{name}.csv" for name in TABLES),
    *REPORT_FILES,
)
Read = TypeVar("Read")


def check_destination(folder: Path) -> None:
    check_writable(folder)
    with reading(folder):
        taken = [name for name in _ALL_FILES if (folder / name).exists()]
        if taken and not holds_results(folder):
            raise InputError(
                f"{folder}: this is not a results folder, and its {taken[0]} would be overwritten. "
                "Choose another --out."
            )
        check_closed(folder, taken)


def csv_bytes(table: pd.DataFrame) -> bytes:
    safe = table.copy()
    for column in table.select_dtypes(exclude=["number", "bool"]):
        safe[column] = [spreadsheet_safe(cell) if isinstance(cell, str) else cell for cell in table[column]]
    return safe.to_csv(index=False, lineterminator="\n").encode()


def files_of(assessment: Assessment, with_report: bool) -> dict[str, bytes | None]:
    """None for each file that these results lack, since an older one would not belong with them."""
    files: dict[str, bytes | None] = dict.fromkeys(_ALL_FILES)
    write_record(assessment.fit.groups, assessment.study)
    fits = [assessment.fit, *(assessment.fit.members if assessment.study.ensemble else ())]
    with tempfile.TemporaryDirectory() as scratch:
        for name, fit in zip([POSTERIOR, *_MEMBERS], fits, strict=False):
            fit.groups.to_netcdf(Path(scratch, POSTERIOR), engine="h5netcdf")
            files[name] = Path(scratch, POSTERIOR).read_bytes()
    files[STUDY] = assessment.study.to_toml().encode()
    files |= {name: text.encode() for name, text in assessment.study.data_files().items()}
    files[SUMMARY] = (json.dumps(assessment.summary, indent=1, allow_nan=False) + "\n").encode()
    files |= {f"{name}.csv": csv_bytes(table) for name, table in assessment.tables.items()}
    if with_report:
        from ..reports.page import report_files  # Matplotlib is slow to import
        from ..reports.workbook import workbook_bytes

        content = content_of(assessment)
        own = tables_of(content)
        files |= report_files(content) | {f"{name}.csv": csv_bytes(table) for name, table in own.items()}
        stock = assessment.study.problem.stock
        by_age = {"data_by_age": stock.structure.drop(columns="place")} if len(stock.structure) else {}
        files[WORKBOOK] = workbook_bytes({"data": stock.table, **by_age, **own, **assessment.tables})
    return files


def save(assessment: Assessment, folder: Path, with_report: bool = False, is_step: bool = False) -> Path:
    """Results that had a report keep one, drawn afresh. A step never undoes another's work in its folder."""
    check_destination(folder)
    had_report = assessment.folder is not None and (assessment.folder / REPORT).exists()
    if had_report:
        upgrade(assessment, Progress(False))
    files = files_of(assessment, with_report or had_report)
    with writing(folder):
        check_destination(folder)
        if is_step and _is_behind(assessment, folder):
            raise InputError(
                f"{folder}: something else wrote here while this step ran, so the step was not saved. Run it "
                "again, or choose another --out."
            )
        replace_files(folder, files)
        assessment.folder, assessment.revision = folder, revision(folder, _ALL_FILES)
    return folder


def catch_up(assessment: Assessment, folder: Path, progress: Progress) -> None:
    """Before a step: take in what other steps have saved in the results' own folder since they were read."""
    if not _is_behind(assessment, folder):
        return
    try:
        newer = load(folder)
    except InputError:
        newer = None
    if newer is None or not _is_same_fit(newer, assessment):
        raise InputError(
            f"{folder}: this folder no longer holds the fit of these results. Open what it holds now with "
            "stockfit.load, or give another folder as out."
        )
    if newer.study.spelled_out() != assessment.study.spelled_out():
        progress.tell(
            f"Note: the study in {folder} has changed since these results were read. Its keys apply."
        )
    assessment.study, assessment.summary, assessment.tables = newer.study, newer.summary, newer.tables
    assessment.sustainable, assessment.next_catch, assessment.revision = None, None, newer.revision


def _is_behind(assessment: Assessment, folder: Path) -> bool:
    with reading(folder):
        is_own = assessment.folder is not None and assessment.folder.resolve() == folder.resolve()
        return is_own and holds_results(folder) and revision(folder, _ALL_FILES) != assessment.revision


def _is_same_fit(one: Assessment, other: Assessment) -> bool:
    draws = [each.fit.groups["posterior"].to_dataset() for each in (one, other)]
    return draws[0].equals(draws[1]) and one.study.problem.is_same_as(other.study.problem)


def load(folder: Path) -> Assessment:
    """Later keys that were edited in study.toml act as they would from a later step."""
    with reading(folder):
        assessment, edited = _as_saved(folder)
        assessment.folder, assessment.revision = folder, revision(folder, _ALL_FILES)
    if edited is not assessment.study:
        change_study(assessment, edited, Progress(False))
    return assessment


def _as_saved(folder: Path) -> tuple[Assessment, Study]:
    """The results, and the study as it now stands in the folder."""
    if not (folder / SUMMARY).is_file():
        raise InputError(
            f"{folder}: there are no results here. Make them with: stockfit fit SOURCE --out {folder}"
        )
    summary = _read(folder / SUMMARY, lambda path: _whole(json.loads(path.read_bytes())))
    if summary["format"] not in range(1, FORMAT + 1):
        raise InputError(
            f"{folder}: its format, {summary['format']}, is newer than this stockfit's. Upgrade stockfit."
        )
    keys, stock = keys_and_stock(folder / STUDY, None)
    study = saved = define_study(as_written(keys, stock), stock)
    groups = _read(folder / POSTERIOR, _groups)
    _refuse_edit(folder, edit_against_record(study, groups))
    if (text := study_as_saved(groups)) and (saved_keys := as_saved(tomllib.loads(text))) != keys:
        saved = define_study(saved_keys, stock)
        _refuse_edit(folder, "[sampler]" if saved.sampler != study.sampler else "")
    _refuse_edit(folder, "data.unit" if stock.unit != summary["unit"] else "")
    fit = _fit_of(study, groups, summary, folder)
    _refuse_edit(folder, edit_against_draws(fit))
    known = summary.setdefault("notices", [])  # an earlier release left some columns out without saying so
    known += [asdict(x) for x in saved.notices if x.code == "ignored-column" and asdict(x) not in known]
    paths = {name: folder / f"{name}.csv" for name in TABLES}
    tables = {
        name: _read(path, _table) for name, path in paths.items() if path.exists() or name == "timeseries"
    }
    return Assessment(saved, fit, summary, tables), study


def _refuse_edit(folder: Path, edit: str) -> None:
    if edit:
        raise InputError(
            f"{folder}: the data, model or priors have been edited since the fit ({edit}). Undo that, or fit "
            f"again with: stockfit run {folder / STUDY} --out {folder}"
        )


def _fit_of(study: Study, groups: xr.DataTree, summary: dict[str, Any], folder: Path) -> Posterior:
    if not study.ensemble:
        return FITS[type(study.problem)](study.problem, study.sampler, groups, summary["sampler"])
    problems: Any = study.members
    members = [
        FITS[type(problem)](problem, study.sampler, _read(folder / name, _groups), section["sampler"])
        for problem, name, section in zip(problems, _MEMBERS, summary["members"], strict=False)
    ]
    return combine(members, [section["weight"] for section in summary["members"]])


def _read(path: Path, reader: Callable[[Path], Read]) -> Read:
    try:
        return reader(path)
    except PermissionError:
        raise  # `reading` says what to close
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{path}: this file is missing or damaged. Restore it, or fit again with: stockfit run "
            f"{path.parent / STUDY}"
        ) from None


def _whole(summary: dict[str, object]) -> dict[str, Any]:
    if summary["format"] in range(1, FORMAT + 1) and not {
        "quantities",
        "advice",
        "sampler",
        "warnings",
    } <= set(summary):
        raise KeyError
    return summary


def _groups(path: Path) -> xr.DataTree:
    with xr.open_datatree(path, engine="h5netcdf") as groups:
        return groups.load()


def _table(path: Path) -> pd.DataFrame:
    texts = (
        "factor",
        "model",
        "method",
        "option",
        "policy",
        "series",
        "source",
        "quantity",
        "reason",
        "rule",
    )
    names = dict.fromkeys(texts, undo_spreadsheet_safe)
    table = pd.read_csv(path, keep_default_na=False, na_values=[""], converters=names)
    for name in table.columns.intersection(texts):
        table[name] = table[name].astype(object).fillna("").astype(str)
    for column in table.filter(regex="level$").select_dtypes(exclude=["number", "bool"]):
        table[column] = table[column].map(undo_spreadsheet_safe, na_action="ignore")
    return table
