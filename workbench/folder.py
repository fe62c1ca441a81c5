"""Replace the files of a results folder all together or not at all, and touch nothing else in it.

New files are written to a hidden folder inside it. Renaming that folder commits them; they are then moved
into place. Whoever next opens the folder finishes a move that was cut short.
"""

import hashlib
import json
import os
import re
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

from .data.messages import InputError

SUMMARY = "summary.json"
_STAGING, _COMMITTED, _OBSOLETE = ".stockfit-staging-", ".stockfit-committed", ".obsolete"


def safe_name(text: str) -> str:
    """A file name for any text. A digest keeps apart the names that differ only in what was changed."""
    name = re.sub(r"[^\w-]+", "-", text.lower()).strip("-").encode()[:60].decode(errors="ignore")
    if name and name == text and not re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", name):
        return name
    return f"{name or 'stock'}-{hashlib.sha256(text.encode()).hexdigest()[:8]}"


def holds_results(folder: Path) -> bool:
    try:
        return {"format", "sampler"} <= set(json.loads((folder / SUMMARY).read_bytes()))
    except (OSError, ValueError, TypeError):
        return False


def check_writable(folder: Path) -> None:
    """Before the long work begins, and without making the folder."""
    try:
        tempfile.TemporaryFile(dir=next(each for each in (folder, *folder.parents) if each.exists())).close()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(
            f"{folder}: results cannot be written here ({reason}). Choose another --out."
        ) from None


def replace_files(folder: Path, files: Mapping[str, bytes | None]) -> None:
    """None removes a file, if it is there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        finish_pending(folder)
        for abandoned in folder.glob(f"{_STAGING}*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        staging = folder / f"{_STAGING}{os.getpid()}"
        try:
            _stage(staging, files)
            staging.rename(folder / _COMMITTED)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
            finish_pending(folder)
    except OSError as error:
        raise InputError(
            f"{folder}: the results could not be written ({error.strerror}). Free some space, close any "
            "program that has these files open, or choose another --out."
        ) from None


def _stage(staging: Path, files: Mapping[str, bytes | None]) -> None:
    staging.mkdir()
    for name, content in files.items():
        if content is not None:
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            (staging / name).write_bytes(content)
    (staging / _OBSOLETE).write_text(
        "\n".join(name for name, content in files.items() if content is None), "utf-8"
    )


def finish_pending(folder: Path) -> None:
    committed = folder / _COMMITTED
    if not committed.is_dir():
        return
    if (obsolete := committed / _OBSOLETE).exists():
        for name in obsolete.read_text("utf-8").splitlines():
            if (folder / name).resolve().is_relative_to(folder.resolve()):
                (folder / name).unlink(missing_ok=True)
        obsolete.unlink()
    for file in [each for each in committed.rglob("*") if each.is_file()]:
        target = folder / file.relative_to(committed)
        target.parent.mkdir(parents=True, exist_ok=True)
        file.replace(target)
    shutil.rmtree(committed)
