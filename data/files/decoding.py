"""Which encoding a text file has."""

import codecs
import re
from collections.abc import Iterator

from ..messages import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "cp949", "cp950", "gb18030"]
_CHUNK = 1 << 20


def known_encoding(content: bytes, origin: str, declared: str | None) -> str | None:
    """None if the encoding can only be guessed. A byte-order mark overrules the `encoding` key."""
    for signature, description in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"{origin}: the file is {description}. Save the table as CSV or xlsx.")
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    if known := marked or _unmarked_utf16(content[:2000]) or declared:
        if not _decodes(content, known):
            raise InputError(
                f"{origin}: the file is not valid {known} text. Save it as UTF-8, or correct [data] encoding."
            )
        return known
    if b"\0" in content:
        raise InputError(f"{origin}: the file is not text. Save the table as CSV or xlsx.")
    return "utf-8" if _decodes(content, "utf-8") else None


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decodes(content: bytes, encoding: str) -> bool:
    chunks = (content[start : start + _CHUNK] for start in range(0, len(content), _CHUNK))
    try:
        for _ in codecs.iterdecode(chunks, encoding):
            pass
    except UnicodeError:
        return False
    return True


def code_pages(content: bytes) -> Iterator[str]:
    """The code pages that the bytes allow, the likeliest first. There is always one."""
    candidates = [*_likely_script(content), "cp1252", "latin-1", "mac_roman", "cp850", *_OTHER_SCRIPTS]
    return (encoding for encoding in dict.fromkeys(candidates) if _decodes(content, encoding))


def _likely_script(content: bytes) -> list[str]:
    # Western text has lone accented letters. Only whole words of them are worth a statistical guess.
    foreign_words = re.findall(rb"[\x80-\xff]{4,}", content[:_CHUNK])
    if foreign_words:
        from charset_normalizer import from_bytes

        best = from_bytes(b" ".join(foreign_words[:500]), cp_isolation=_OTHER_SCRIPTS).best()
        return [best.encoding] if best else []
    return []
