"""R's saved objects as plain vectors and lists. The file is only parsed, and nothing in it is run."""

import bz2
import datetime
import gzip
import io
import lzma
import re
import warnings
import zlib
import zoneinfo
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .. import limits
from ..cells.grid import cell_text

_UNPACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
_SERIALIZED = re.compile(rb"(RD[XAB][23]\n)?(X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n)")
_TEXT_CELLS = (b"\0\x04\0\x09", b"\0\0\x80\x09", b"\n262153\n")  # how each begins
_VECTORS = ("LGL", "INT", "REAL", "STR")
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)


def is_r_file(content: bytes) -> bool:
    try:
        return _SERIALIZED.match(_unpacked(content, 40)) is not None
    except (OSError, EOFError, ValueError, lzma.LZMAError, zlib.error):
        return False


def _unpacked(content: bytes, most: int) -> bytes:
    for signature, unpack in _UNPACKERS.items():
        if content.startswith(signature):
            with unpack(io.BytesIO(content)) as file:
                return bytes(file.read(most))
    return content[:most]


class RValue:
    """One object of the file. It is a vector, a list, or something else that is passed over."""

    def __init__(self, parsed: Any) -> None:
        self._parsed = parsed.referenced_object or parsed
        self._type = self._parsed.info.type.name
        self.is_vector = self._type in _VECTORS

    def __len__(self) -> int:
        return len(self._parsed.value) if self.is_vector else 0

    def attribute(self, name: str) -> "RValue | None":
        attributes = self._parsed.attributes
        return dict(RValue(attributes).members()).get(name) if attributes else None

    def texts(self, attribute: str) -> list[str]:
        found = self.attribute(attribute)
        return found.cells() if found is not None and found.is_vector else []

    def members(self) -> Iterator[tuple[str, "RValue"]]:
        """A member without a name has its number."""
        if self._type == "VEC":
            names = self.texts("names")
            for at, member in enumerate(self._parsed.value):
                yield (names[at] if at < len(names) else "") or str(at + 1), RValue(member)
        link = self._parsed
        while link.info.type.name == "LIST":
            yield (
                _decoded((link.tag.referenced_object or link.tag).value) if link.tag else "",
                RValue(link.value[0]),
            )
            link = link.value[1]

    def cells(self) -> list[str]:
        if self._type == "STR":
            return [_decoded(one).strip() for one in self._parsed.value]
        classes, values = self.texts("class"), self._parsed.value
        if "integer64" in classes:
            values = np.ma.masked_equal(values.view(np.int64), np.iinfo(np.int64).min)
        numbers = [None if value != value else value for value in values.tolist()]
        if "factor" in classes:
            levels = self.texts("levels")
            return ["" if number is None else levels[number - 1] for number in numbers]
        if "Date" in classes:
            numbers = [None if x is None else _EPOCH + datetime.timedelta(days=x) for x in numbers]
        elif "POSIXct" in classes:
            zone = "".join(self.texts("tzone")[:1])
            numbers = [None if x is None else _local_time(x, zone) for x in numbers]
        return list(map(cell_text, numbers))


def _local_time(seconds: float, zone: str) -> datetime.datetime:
    """Without its time zone, a time is taken for the nearest midnight, as most are dates."""
    time = _EPOCH + datetime.timedelta(seconds=seconds)
    try:
        return time.astimezone(zoneinfo.ZoneInfo(zone))
    except (ValueError, OSError, zoneinfo.ZoneInfoNotFoundError):
        return time + datetime.timedelta(hours=12)


def _decoded(characters: Any) -> str:
    text: bytes = characters.value or b""
    try:
        return text.decode()
    except UnicodeError:
        return text.decode("cp1252", "replace")


def parse_r_file(content: bytes, origin: str) -> RValue:
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    data = _unpacked(content, limits.UNPACKED_MEGABYTES * limits.MEGABYTE + 1)
    remedy = "Save only the tables that you need."
    limits.check_limit(
        origin, len(data) / limits.MEGABYTE, limits.UNPACKED_MEGABYTES, "MB for an unpacked R file", remedy
    )
    limits.check_limit(
        origin, sum(map(data.count, _TEXT_CELLS)), limits.R_TEXT_CELLS, "cells of text", remedy
    )
    expanded = 0

    def bounded(name: bytes) -> Callable[[Any], Any]:
        """R saves 1:n in a few bytes, whatever n is."""

        def expand(state: Any) -> Any:
            nonlocal expanded
            expanded += max(int(state.value[0]), 0)
            limits.check_limit(origin, expanded, limits.NUMBERS, "numbers", remedy)
            return DEFAULT_ALTREP_MAP[name](state)

        return expand

    constructors = {
        **DEFAULT_ALTREP_MAP,
        **{name: bounded(name) for name in (b"compact_intseq", b"compact_realseq")},
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the file's extension
        return RValue(parse_data(data, altrep_constructor_dict=constructors).object)
