"""Write into a folder that may hold other things, replacing only what an earlier run of ours wrote."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..data.messages import InputError
from .folder import check_closed, check_writable, holds_results, reading, replace_files, writing

RECORD = "simulation.json"
_FORMAT = 1


def check_free(folder: Path, names: Iterable[str] = (), record: str = RECORD) -> list[str]:
    """Returns the files that the folder's record lists as ours."""
    check_writable(folder)
    with reading(folder):
        ours = _ours(folder, names, record)
        check_closed(folder, ours)
    return ours


def _ours(folder: Path, names: Iterable[str], record: str) -> list[str]:
    if holds_results(folder):
        raise InputError(f"{folder}: this folder holds a fit. Choose another --out.")
    ours = _listed(folder, record)
    for name in (record, *names):
        if (folder / name).is_dir() or (name not in ours and (folder / name).exists()):
            raise InputError(
                f"{folder}: its {name} is not from a {Path(record).stem}, and would be overwritten. "
                "Choose another --out."
            )
        if (parent := (folder / name).parent).exists() and not parent.is_dir():
            raise InputError(f"{parent}: a file stands where a folder is needed. Choose another --out.")
    return ours


def write_owned(
    folder: Path, files: Mapping[str, bytes], facts: Mapping[str, Any], record: str = RECORD
) -> None:
    text = json.dumps({"format": _FORMAT, **facts, "files": sorted(files)}, indent=1, allow_nan=False)
    with writing(folder):
        stale = dict.fromkeys(check_free(folder, files, record))
        replace_files(folder, {**stale, **files, record: f"{text}\n".encode()})


def _listed(folder: Path, name: str) -> list[str]:
    try:
        record = json.loads((folder / name).read_bytes())
        if record["format"] != _FORMAT or not isinstance(record["files"], list):
            return []
        return [name, *(each for each in record["files"] if (folder / each).is_file())]
    except (OSError, ValueError, TypeError, KeyError):
        return []
