"""Text on its way out: into a spreadsheet cell or a message."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping

import tomli_w

# Apostrophes are counted in, so that escaping can always be undone.
_FORMULA = re.compile(r"'*[=+\-@#\t\r]")


def spreadsheet_safe(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run, or a reader take for a comment."""
    return "'" + text if _FORMULA.match(text) else text


def undo_spreadsheet_safe(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def number_text(value: float) -> str:
    """The shortest text that gives the same float back."""
    return repr(float(value)).removesuffix(".0")


def csv_text(rows: Iterable[Iterable[str | float]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [spreadsheet_safe(x) if isinstance(x, str) else "" if math.isnan(x) else number_text(x) for x in row]
        for row in rows
    )
    return text.getvalue()


def printable(text: str, keep: str = "\n") -> str:
    """Blank out control characters, which could rewrite a terminal and are not allowed in SVG."""
    return "".join(char if char.isprintable() or char in keep else " " for char in text)


def quoted(text: str, most: int = 60) -> str:
    """A user's text as one short line in quotes."""
    shown = printable(text[:most], keep="")
    return f'"{shown}…"' if len(text) > most else f'"{shown}"'


def listing(items: Iterable[str], most: int = 12) -> str:
    items = list(items)
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def quoted_listing(items: Iterable[str]) -> str:
    return listing(map(quoted, items))


def counted(count: int, noun: str) -> str:
    """`1 year`, `2 years`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def year_ranges(times: Iterable[float]) -> str:
    """Years with their runs closed up: `1990-1992, 1997`."""
    runs: list[list[int]] = []
    for year in sorted({int(time) for time in times}):
        if runs and runs[-1][1] == year - 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return listing(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def toml_key(text: str) -> str:
    """A header as it must be typed in a study file."""
    return tomli_w.dumps({text[:200]: 0}).removesuffix(" = 0\n")


def toml_value(value: object) -> str:
    """On one line."""
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    return tomli_w.dumps({"key": value}).removeprefix("key = ").strip()


def columns_entry(roles: Mapping[str, str]) -> str:
    pairs = ", ".join(f"{toml_key(header)} = {toml_value(role)}" for header, role in roles.items())
    return f"[data] columns = {{ {pairs} }}"
