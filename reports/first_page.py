"""What fits on the report's first sheet. Whatever is left off it stands in full further down."""

import re
from typing import Any, NamedTuple

from .advice_text import reasoning
from .content import Content
from .findings import interim, provisos, trust

_MOST_OPTIONS = 10
_LINE = 105  # characters, as printed
_ROOM, _LEAST_FOR_CAUTIONS = 28, 4  # lines, beside the status and the headings, on A4 and on US Letter
_SHORT_CAUTION = 3 * _LINE


class Cautions(NamedTuple):
    shown: list[str]
    is_whole: bool
    left_off: int


def first_page(content: Content) -> dict[str, Any]:
    summary, has_advice = content.summary, content.summary["sampler"]["converged"]
    every, advice = content.tables["catch_options"], summary["advice"]
    every = every[(every["option"] != advice["rule"]) | (every["level"] != advice["rule_numbers"]["scale"])]
    options = every[: _MOST_OPTIONS * has_advice]
    above = [reasoning(summary), " ".join(provisos(summary)), interim(summary)] if has_advice else []
    above += trust(summary)[1:]
    title = 3 * _lines([2 * summary["name"]]) // 2  # in letters twice as wide
    room = max(_ROOM - title - _lines(above) - len(options), _LEAST_FOR_CAUTIONS)
    warnings = [each["message"] for each in summary["warnings"]]
    cautions = _fitted(warnings, content.study["notes"], room)
    return {"options": options, "has_more_options": 0 < len(options) < len(every), "cautions": cautions}


def _fitted(warnings: list[str], notes: list[str], room: int) -> Cautions:
    """Warnings lose their remedies first. Then the last go, of whichever list is the longer."""
    if _lines([*warnings, *notes]) <= room:
        return Cautions([*warnings, *notes], True, 0)
    kept = [_clipped(_first_sentence(each)) for each in warnings], [_clipped(each) for each in notes]
    while _lines([*kept[0], *kept[1]]) > room - 1:
        max(reversed(kept), key=lambda texts: (len(texts) > 1, _lines(texts))).pop()
    shown = [*kept[0], *kept[1]]
    return Cautions(shown, False, len(warnings) + len(notes) - len(shown))


def _lines(texts: list[str]) -> int:
    return sum(-(-len(text) // _LINE) for text in texts)


def _first_sentence(text: str) -> str:
    return re.split(r"(?<=\.) (?=[A-Z])", text, maxsplit=1)[0]


def _clipped(text: str) -> str:
    return text if len(text) <= _SHORT_CAUTION else text[: _SHORT_CAUTION - 1].rsplit(" ", 1)[0] + "…"
