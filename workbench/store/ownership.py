"""The record, in a folder, of the files that stockfit wrote there. It replaces or removes no others."""

import json
from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from pydantic import TypeAdapter

from ..data.messages import InputError
from .released_files import released_files

RECORD = ".stockfit-files.json"


class Owned(NamedTuple):
    """What one kind of work, such as a fit or a batch, has in a folder.

    `files` has the checksum of each as it was written. `data` is that of the data, and `source` that of the
    paths from which they were read. Either is "" if it is not known.
    """

    files: dict[str, str]
    data: str = ""
    source: str = ""

    def present(self, folder: Path) -> set[str]:
        return {name for name in self.files if (folder / name).is_file()}

    def intact(self, folder: Path) -> set[str]:
        """Those that nobody has edited."""
        return {
            name
            for name in self.present(folder)
            if checksum((folder / name).read_bytes()) == self.files[name]
        }


def checksum(*contents: bytes) -> str:
    """Git may change the ends of lines on Windows, and that is no edit."""
    return sha256(b"".join(contents).replace(b"\r\n", b"\n")).hexdigest()


def read_record(folder: Path) -> dict[str, Owned]:
    """By the kind of work."""
    if not (path := folder / RECORD).exists():
        return {}
    try:
        return TypeAdapter(dict[str, Owned]).validate_json(path.read_bytes())
    except (ValueError, IsADirectoryError):
        raise InputError(
            f"{path}: stockfit keeps its record of the folder under this name, and cannot read this as one. "
            "Move it out of the folder."
        ) from None


def record_bytes(record: Mapping[str, Owned]) -> bytes:
    return (json.dumps({work: owned._asdict() for work, owned in record.items()}, indent=1) + "\n").encode()


def owned_by(work: str, folder: Path) -> Owned:
    if owned := read_record(folder).get(work):
        return owned
    found = released_files(work, folder)
    return Owned(
        {
            name: "" if name in found.edited else checksum((folder / name).read_bytes())
            for name in found.names
        },
        checksum(*((folder / name).read_bytes() for name in found.data)) if found.data else "",
    )
