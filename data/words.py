"""Names as plain words, so that case, accents and punctuation make no difference."""

import re
import unicodedata
from collections.abc import Callable, Container
from itertools import chain, count


def _power_of_ten(match: re.Match[str]) -> str:
    return f" {10 ** unicodedata.digit(match[1] or match[2])} "


_SPELLED_OUT: tuple[tuple[re.Pattern[str], str | Callable[[re.Match[str]], str]], ...] = (
    (re.compile(r"(?<!\d)(?:10(?:\^|\*\*|[eE])|1[eE]\+?0?)([2-9])|10([²³⁴⁵⁶⁷⁸⁹])"), _power_of_ten),
    (re.compile(r"(?:(?<=\b[01])|(?<=\b[10]0)|(?<=\b[10]00))[,.'’ ](?=000(?!\d))"), ""),
    (re.compile(r"(?<![^\W_])[xX]?(1?000+)[sS]?(?=[a-zA-Z]|\b)"), r" \1 "),
    (re.compile(r"\b([bB]y)[-_ ]?(?=[cC]atch)\w"), r"\1c"),
    (re.compile(r"%"), " percent "),
    (re.compile(r"/"), " per "),
    (re.compile(r"(?<=[a-z]{2})(?=[A-Z])"), " "),
)


_SIGN = re.compile(r"[+<>≤≥]|(?<![^\W_])[-−](?=[^\W_])|(?<=[^\W_])[-−](?![^\W_]|\s+[^\W_])")
_SIGN_NAMES = {"+": "plus", "<": "under", "≤": "under", ">": "over", "≥": "over"}


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


def words_of(text: str) -> list[str]:
    """`Año`, `TotalCatch` and `CPUE (kg/h)` give `ano`, `total catch` and `cpue kg per h`."""
    for pattern, replacement in _SPELLED_OUT:
        text = pattern.sub(replacement, text)
    bare = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return re.findall(r"[^\W_]+", bare.casefold())


def slug(text: str) -> str:
    return "_".join(words_of(text))


def squashed(header: str) -> str:
    """`Int.Yr` and `int_yr` give `intyr`."""
    return re.sub(r"[\W_]", "", header[:40]).casefold()


def signs_of(text: str) -> list[str]:
    """The marks that `words_of` drops, though they tell `2+` from `2` and `-1` from `1`. A hyphen is none."""
    return [_SIGN_NAMES.get(sign, "minus") for sign in _SIGN.findall(text)]


def series_name(text: str) -> str:
    """A freely chosen name, fit for a study key such as `q_<name>`. Letter case is kept."""
    return "_".join(re.findall(r"[^\W_]+", text)) or "unnamed"


def unique_name(name: str, taken: Container[str]) -> str:
    return next(one for one in chain([name], (f"{name}_{number}" for number in count(2))) if one not in taken)


TOTALS = vocabulary("total totals totales totaux subtotal sum suma summe gesamt all")
