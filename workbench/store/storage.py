"""Results to the files of a results folder, and back."""

import io
import json
import os
import tomllib
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

import h5netcdf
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
from ..steps import TABLES_OF, change_study, tables_of_a_fit
from ..study.definition import Study, define_study
from ..study.saved import DATA_FILE, as_saved
from ..study.sources import keys_and_stock
from .destination import Destination
from .fit_record import edit_against_draws, edit_against_record, study_as_saved, write_record
from .folder import explained, reading, revision, writing
from .migrations import as_written, upgrade
from .ownership import checksum, owned_by
from .released_files import FIRST_COLUMNS
from .report_content import content_of, tables_of

STUDY, POSTERIOR, SUMMARY = "study.toml", "posterior.nc", "summary.json"
_MEMBERS = tuple(f"members/{place}.nc" for place in range(MOST_MEMBERS))
_OF_THE_STUDY = (STUDY, DATA_FILE, structure.FILE)
Read = TypeVar("Read")


def destination_of(study: Study, out: str | os.PathLike[str], inputs: Sequence[Path] = ()) -> Destination:
    return Destination(out, "fit", inputs, checksum(*(text.encode() for text in study.data_files().values())))


def check_for_a_fit(destination: Destination, study: Study, steps: Iterable[str], progress: Progress) -> None:
    """Before a new fit, and these later steps."""
    with reading(destination.folder):
        standing = _study_files_that_stand(destination, study)
    members = _MEMBERS[: len(study.members)] if study.ensemble else ()
    tables = [f"{name}.csv" for name in tables_of_a_fit(study)]
    names = [STUDY, *study.data_files(), POSTERIOR, SUMMARY, *members, *tables, *files_of_steps(steps)]
    destination.check([name for name in names if name not in standing], progress.tell)


def files_of_steps(steps: Iterable[str]) -> list[str]:
    files = {step: [f"{name}.csv" for name in names] for step, names in TABLES_OF.items()}
    return [name for step in steps for name in (REPORT_FILES if step == "report" else files[step])]


def has_report(folder: Path | None) -> bool:
    return folder is not None and REPORT in owned_by("fit", folder).present(folder)


def _study_files_that_stand(destination: Destination, study: Study) -> set[str]:
    """The folder's study and data, if any is edited or is an input, and they still read as this study."""
    folder, owned = destination.folder, owned_by("fit", destination.folder)
    names = {STUDY, *study.data_files()}
    if names <= owned.present(folder) and names - destination.replaceable(owned):
        with suppress(InputError):
            keys, stock = keys_and_stock(folder / STUDY, None)
            there = define_study(as_written(keys, stock), stock)
            is_same = (there.spelled_out(), there.data_files()) == (study.spelled_out(), study.data_files())
            if is_same and keys["data"]["files"] == list(study.data_files()):
                return names
    return set()


def csv_bytes(table: pd.DataFrame) -> bytes:
    safe = table.copy()
    for column in table.select_dtypes(exclude=["number", "bool"]):
        safe[column] = [spreadsheet_safe(cell) if isinstance(cell, str) else cell for cell in table[column]]
    return safe.to_csv(index=False, lineterminator="\n").encode()


def with_facts(files: dict[str, bytes], name: str, facts: Mapping[str, Any]) -> dict[str, bytes]:
    """For a simulation or a calibration: a file of JSON, which also lists the others."""
    return files | {name: _json_bytes({"format": 1, **facts, "files": sorted(files)})}


def _json_bytes(content: Mapping[str, Any]) -> bytes:
    return (json.dumps(content, indent=1, allow_nan=False) + "\n").encode()


def _netcdf_bytes(groups: xr.DataTree) -> bytes:
    """In memory, since HDF5 crashes on a full disk. `to_netcdf` cannot do that on a Dask worker."""
    with h5netcdf.File(memory := io.BytesIO(), "w") as file:
        for name, group in groups.children.items():
            group.to_dataset().dump_to_store(xr.backends.H5NetCDFStore(file.create_group(name), mode="w"))
    return memory.getvalue()


def files_of(assessment: Assessment, with_report: bool) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    write_record(assessment.fit.groups, assessment.study)
    fits = [assessment.fit, *(assessment.fit.members if assessment.study.ensemble else ())]
    for name, fit in zip([POSTERIOR, *_MEMBERS], fits, strict=False):
        files[name] = _netcdf_bytes(fit.groups)
    files[STUDY] = assessment.study.to_toml().encode()
    files |= {name: text.encode() for name, text in assessment.study.data_files().items()}
    files[SUMMARY] = _json_bytes(assessment.summary)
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


def save(
    assessment: Assessment,
    destination: Destination,
    progress: Progress,
    with_report: bool = False,
    is_step: bool = False,
) -> None:
    """Results that had a report keep one, drawn afresh. A step never undoes another's work in its folder."""
    folder, had_report = destination.folder, has_report(assessment.folder)
    if had_report:
        upgrade(assessment, Progress(False))
    with explained(folder):
        files = files_of(assessment, with_report or had_report)
    with destination.rescuing(files) if is_step else nullcontext(), writing(folder):
        if is_step and _is_behind(assessment, folder):
            raise InputError(
                f"{folder}: something else wrote here while this step ran, so the step was not saved. Run it "
                "again, or choose another --out."
            )
        write_fit(destination, assessment.study, files, progress, _is_own(assessment, folder) and is_step)
        assessment.folder, assessment.revision = folder, _revision(folder)


def write_fit(
    destination: Destination,
    study: Study,
    files: dict[str, bytes],
    progress: Progress,
    was_read: bool = False,
) -> None:
    """An edited file stays if it still says the same. An edited study that `was_read` is kept as a copy."""
    folder = destination.folder
    with writing(folder):
        owned = owned_by("fit", folder)
        edited = (owned.present(folder) - owned.intact(folder)) & set(files)
        left = _study_files_that_stand(destination, study)
        left |= {name for name in edited if _is_same_table(folder / name, files[name])}
        taken = (edited - left) & set(_OF_THE_STUDY) if was_read else set()
        for path in sorted(folder / name for name in taken):
            copy = path.with_stem(f"{path.stem}-edited-{checksum(path.read_bytes())[:8]}")
            copy.write_bytes(path.read_bytes())
            progress.tell(f"Note: this step changes {path}, so your edited file is kept as {copy.name}.")
        destination.write(files, left, taken)


def _is_same_table(path: Path, content: bytes) -> bool:
    with suppress(InputError):
        return path.stem in TABLES and csv_bytes(_read(path, _table)) == content
    return False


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


def _is_own(assessment: Assessment, folder: Path) -> bool:
    return assessment.folder is not None and assessment.folder.resolve() == folder.resolve()


def _revision(folder: Path) -> dict[str, tuple[int, ...]]:
    return revision(folder, owned_by("fit", folder).files)


def _is_behind(assessment: Assessment, folder: Path) -> bool:
    with reading(folder):
        return _is_own(assessment, folder) and _revision(folder) not in ({}, assessment.revision)


def _is_same_fit(one: Assessment, other: Assessment) -> bool:
    draws = [each.fit.groups["posterior"].to_dataset() for each in (one, other)]
    return draws[0].equals(draws[1]) and one.study.problem.is_same_as(other.study.problem)


def load(folder: Path) -> Assessment:
    """Later keys that were edited in study.toml act as they would from a later step."""
    with reading(folder):
        assessment, edited = _as_saved(folder)
        assessment.folder, assessment.revision = folder, _revision(folder)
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
    present = {"timeseries.csv", *owned_by("fit", folder).present(folder)}
    tables = {name: _read(folder / f"{name}.csv", _table) for name in TABLES if f"{name}.csv" in present}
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
            f"{path.parent / STUDY} --out {path.parent}-again"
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
    if not ",".join(table).startswith(FIRST_COLUMNS.get(path.stem, "")):
        raise ValueError
    for name in table.columns.intersection(texts):
        table[name] = table[name].astype(object).fillna("").astype(str)
    for column in table.filter(regex="level$").select_dtypes(exclude=["number", "bool"]):
        table[column] = table[column].map(undo_spreadsheet_safe, na_action="ignore")
    return table
