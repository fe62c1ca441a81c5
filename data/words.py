"""Names as plain words, so that case, accents and punctuation make no difference."""

import re
import unicodedata

_SPELLED_OUT = (
    (re.compile(r"10(\^3|\*\*3|³|[eE]3)"), " thousand "),
    (re.compile(r"10(\^6|\*\*6|⁶|[eE]6)"), " million "),
    (re.compile(r"(?<![^\W_])[xX]?(1?(?:,?000)+)[sS]?(?=[a-zA-Z]|\b)"), r" \1 "),
    (re.compile(r"(?<=\d),(?=000)"), ""),
    (re.compile(r"%"), " percent "),
    (re.compile(r"/"), " per "),
    (re.compile(r"(?<=[a-z]{2})(?=[A-Z])"), " "),
)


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


def series_name(text: str) -> str:
    """A freely chosen name, fit for a study key such as `q_<name>`. Letter case is kept."""
    return "_".join(re.findall(r"[^\W_]+", text)) or "unnamed"


TOTALS = vocabulary("total totals totales totaux subtotal sum suma summe gesamt all")
