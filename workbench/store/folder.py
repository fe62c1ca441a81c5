"""Replace the files of a results folder all together or not at all, and touch nothing else in it.

New files are written to a hidden folder inside it. Renaming that folder commits them. The old files are then
set aside, and the new ones moved into place. Whoever next opens the folder finishes a move that was cut
short. One process at a time reads or writes, under a lock that the system frees if its holder dies.
"""

import hashlib
import os
import re
import shutil
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ..data.messages import InputError

_LOCK, _STAGING, _COMMITTED = ".stockfit-lock", ".stockfit-staging-", ".stockfit-committed"
_OBSOLETE, _ASIDE = ".obsolete", ".aside"
_WAIT_SECONDS = 60
_PAUSES = (0.01, 0.05, 0.1, 0.2, 0.5, 1.0, 1.0)  # in seconds, for a virus scanner to let go of a new file


class DiskError(InputError):
    """The system could not read or write, as when the disk is full."""


class _InUse(InputError):
    """Windows will not move a file that another program holds open."""


def safe_name(text: str) -> str:
    """A file name for any text. A digest keeps apart the names that differ only in what was changed."""
    name = re.sub(r"[^\w-]+", "-", text.lower()).strip("-").encode()[:60].decode(errors="ignore")
    if name and name == text and not re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", name):
        return name
    return f"{name or 'stock'}-{hashlib.sha256(text.encode()).hexdigest()[:8]}"


def check_writable(folder: Path) -> None:
    """Before the long work begins, and without making the folder."""
    try:
        _try_writing(next(each for each in (folder, *folder.parents) if each.exists()))
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(
            f"{folder}: results cannot be written here ({reason}). Choose another --out."
        ) from None


def _try_writing(folder: Path) -> None:
    """Where a Windows access list forbids it, `tempfile` would try other names for ever."""
    trial = folder / f".stockfit-trial-{uuid.uuid4().hex}"
    trial.touch(exist_ok=False)
    _patiently(trial.unlink)


def check_closed(folder: Path, names: Iterable[str]) -> None:
    """Before the long work begins. Moving a file onto itself changes nothing, but fails if it is held."""
    for path in (folder / name for name in names):
        if path.is_dir():
            raise InputError(
                f"{path}: a folder stands where a file is needed. Move it, or choose another --out."
            )
        if path.is_file():
            _move(path, path)


@contextmanager
def reading(folder: Path) -> Iterator[None]:
    """No writer changes the folder meanwhile. One that is missing or read-only needs no lock."""
    with ExitStack() as stack:
        with suppress(OSError):
            _try_writing(folder)  # on Windows, a lock that is forbidden looks like one that is taken
            stack.enter_context(_lock(folder))
        with explained(folder):
            finish_pending(folder)
            yield


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """No other reader or writer enters meanwhile, so what is checked inside still holds at the write."""
    with explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with _lock(folder):
            finish_pending(folder)
            yield


def revision(folder: Path, names: Iterable[str]) -> dict[str, tuple[int, ...]]:
    """It differs once any of these files has been written, added or removed."""
    found = {name: (folder / name).stat() for name in names if (folder / name).is_file()}
    return {name: (each.st_ino, each.st_size, each.st_mtime_ns) for name, each in found.items()}


def replace_files(folder: Path, files: Mapping[str, bytes | None]) -> None:
    """None removes a file, if it is there."""
    with writing(folder):
        check_closed(folder, files)
        for abandoned in folder.glob(f"{_STAGING}*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        staging = folder / f"{_STAGING}{os.getpid()}"
        try:
            _stage(staging, files)
            _patiently(staging.rename, folder / _COMMITTED)
            finish_pending(folder)
        except _InUse:
            _patiently((folder / _COMMITTED).rename, staging)
            raise
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def finish_pending(folder: Path) -> None:
    committed = folder / _COMMITTED
    if not committed.is_dir():
        return
    found = [each.relative_to(committed) for each in committed.rglob("*") if each.is_file()]
    new = [name for name in found if name.parts[0] not in (_OBSOLETE, _ASIDE)]
    obsolete = (committed / _OBSOLETE).read_text("utf-8").splitlines() if Path(_OBSOLETE) in found else []
    inside = [Path(name) for name in obsolete if (folder / name).resolve().is_relative_to(folder.resolve())]
    _set_aside(folder, [name for name in (*new, *inside) if (folder / name).is_file()], committed / _ASIDE)
    _patiently((committed / _OBSOLETE).unlink, True)
    for name in new:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        _patiently((committed / name).replace, folder / name)
    _patiently(shutil.rmtree, committed)


def _set_aside(folder: Path, names: list[Path], aside: Path) -> None:
    """All of them, or none."""
    for done, name in enumerate(names):
        (aside / name).parent.mkdir(parents=True, exist_ok=True)
        try:
            _move(folder / name, aside / name)
        except _InUse:
            for moved in names[:done]:
                _patiently((aside / moved).replace, folder / moved)
            raise


def _move(path: Path, target: Path) -> None:
    try:
        _patiently(path.replace, target)
    except PermissionError as error:
        raise _InUse(_held(path, error)) from None


def _patiently(action: Callable[..., object], *arguments: object) -> None:
    for pause in _PAUSES:
        with suppress(PermissionError):
            action(*arguments)
            return
        time.sleep(pause)
    action(*arguments)


def _held(path: object, error: OSError) -> str:
    return (
        f"{path}: this file is in use or protected ({error.strerror}). Close it in any program that has it "
        "open, such as Excel, and try again."
    )


def _stage(staging: Path, files: Mapping[str, bytes | None]) -> None:
    staging.mkdir()
    for name, content in files.items():
        if content is not None:
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            (staging / name).write_bytes(content)
    (staging / _OBSOLETE).write_text(
        "\n".join(name for name, content in files.items() if content is None), "utf-8"
    )


@contextmanager
def _lock(folder: Path) -> Iterator[None]:
    """A thread that holds it may take it again. Anyone who may write in the folder may take it."""
    lock = FileLock((folder / _LOCK).resolve(), mode=0o666, is_singleton=True)
    try:
        lock.acquire(_WAIT_SECONDS)
    except Timeout:
        raise InputError(
            f"{folder}: another stockfit is working here. Wait for it to end, or choose another --out."
        ) from None
    try:
        yield
    finally:
        if lock.lock_counter == 1:
            with suppress(OSError):  # filelock refuses a lock on a removed file, so no waiter can slip in
                Path(lock.lock_file).unlink()
        lock.release()


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if isinstance(error, PermissionError) and error.filename:
            raise InputError(_held(error.filename2 or error.filename, error)) from None
        raise DiskError(
            f"{folder}: the results could not be read or written ({error.strerror}). Free some space on the "
            "disk, or choose another --out."
        ) from None
