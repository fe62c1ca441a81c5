"""An ods workbook to grids.

The XML is read here, since the libraries expand repeated cells before a limit can stop them, or give an
error cell as an empty one.
"""

from typing import IO
from xml.etree.ElementTree import Element, iterparse

from ..cells.grid import Grid, Sheet, cell_text

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")


def ods_sheets(content: IO[bytes], origin: str) -> list[Sheet]:
    sheets: list[Sheet] = []
    hidden_styles = set()
    grid, line, cells = Grid(origin, ""), 1, 0
    for event, element in iterparse(content, ("start", "end")):
        if event == "start" and element.tag == f"{_TABLE}table":
            name = element.get(f"{_TABLE}name", "")
            grid, line = Grid(f"{origin}, sheet {name}", name), 1
            sheets.append(Sheet(name, [grid], element.get(f"{_TABLE}style-name") not in hidden_styles))
        elif event == "end" and element.tag == f"{_STYLE}style":
            if any(child.get(f"{_TABLE}display") == "false" for child in element):
                hidden_styles.add(element.get(f"{_STYLE}name"))
        elif event == "end" and element.tag == f"{_TABLE}table-row":
            repeats = _repeats(element, "rows")
            if row := _row(element, grid):
                cells += repeats * len(row)
                grid.check_size(line + repeats - 1, cells)
                grid.fill((line + step, row) for step in range(repeats))
            line += repeats
            element.clear()
    return [sheet for sheet in sheets if sheet.grids[0].rows]


def _repeats(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}-repeated", 1)), 1)


def _row(element: Element, grid: Grid) -> list[str]:
    row: list[str] = []
    empty = 0
    for cell in (child for child in element if child.tag in _CELLS):
        repeats = _repeats(cell, "columns")
        if text := _text(cell):
            grid.check_size(0, len(row) + empty + repeats)
            row += [""] * empty + [text] * repeats
        empty = 0 if text else empty + repeats
    return row


def _text(cell: Element) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "percentage", "currency") and not _shown(cell).startswith(("#", "Err:")):
        return cell_text(float(cell.attrib[f"{_OFFICE}value"]))
    if kind == "date":
        return cell.attrib[f"{_OFFICE}date-value"][:10]
    is_uncalculated = kind is None and f"{_TABLE}formula" in cell.attrib and cell.find(f"{_TEXT}p") is None
    return "=…" if is_uncalculated else _shown(cell)


def _shown(cell: Element) -> str:
    """The cell's own paragraphs, and not those of a comment on it."""
    paragraphs = cell.findall(f"{_TEXT}p")
    for blank in (one for paragraph in paragraphs for one in paragraph.iter(f"{_TEXT}s")):
        blank.text = " "
    return "\n".join("".join(paragraph.itertext()) for paragraph in paragraphs).strip()
