"""What the headers of a table by age or length mean, and whether a grid is such a table."""

import math
import re
from collections import Counter
from typing import NamedTuple

from ..cells.grid import Grid, without_trailing_blanks
from ..cells.numbers import looks_numeric
from ..cells.times import looks_like_year
from ..series import KINDS
from ..structure import AGES, BIOLOGY, LENGTHS
from ..tables.reading import Reading
from ..tables.roles.headers import OTHER, file_role
from ..tables.unused import PLACES
from ..words import squashed, vocabulary, words_of

PROPORTION, PERCENT, COUNT, VALUE = "proportion", "percent", "count", "value"
AMOUNTS = (PROPORTION, PERCENT, COUNT, VALUE)
OF_TIME = ("time", "stock", "month", "quarter", "day")
_NAMES = {
    "series": "series fleet flt flt_per_svy survey gear fishery source",
    "part": f"sex gender sexo category catch_category seas step semester haul trip {' '.join(PLACES)}",
    "n": "n n_fish nfish num_fish",
    "age": "age ages true_age age_class age_group edad idade alder age_year age_per_year",
    "read_age": "read_age observed_age",
    "length": "length lengths len length_bin length_class bin size lower length_lower lower_length talla "
    "lngt_class fork_length total_length mid_length length_mid midpoint",
    "upper": "upper length_upper upper_length",
    PROPORTION: "proportion proportions prop share probability",
    PERCENT: "percent percentage pct",
    COUNT: "count counts number numbers num fish catch_number catch_numbers catch_no canum caan numero",
    VALUE: "value frequency freq frecuencia",
    "weight": "weight weights stock_weight wt peso",
    "catch_weight": "catch_weight",
    "maturity": "maturity mature proportion_mature prop_mature mat",
    "mature_weight": "mature_weight fecundity",
    "mortality": "m mortality natural_mortality",
    "ageing_sd": "ageing_sd aging_sd ageing_error aging_error",
    "sd": "sd",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
_NUMBER_OF = "(n|no|num|number)(of)?"
_SIZES = {
    "sample_size": re.compile(
        rf"(input|eff|effective)?({_NUMBER_OF})?samp(le)?s?(size)?|(input|eff|effective)n|neff|ess"
    ),
    "hauls": re.compile(rf"({_NUMBER_OF})?(hauls|tows|trips|sets)"),
}
_TO_CM_OR_KG = {"cm": 1.0, "mm": 0.1, "kg": 1.0, "g": 0.001, "t": 1000.0}
UNITS = (*_TO_CM_OR_KG, "%")
_FILLERS = vocabulary("mean in years yr")
_NUMBER = r"(\d{1,3}(?:[.,]\d+)?|1[0-4]\d\d)"
_BIN = re.compile(
    rf"(age|edad|length|len|[axl])?[ _.-]*?{_NUMBER}(?: *[-–] *{_NUMBER})? *(cm|mm)?[ _]*(\+|plus)? *(cm|mm)?"
)
_TITLES = {
    "weight": vocabulary("weight weights waa wt wtatage weca west"),
    "maturity": vocabulary("maturity mature mat matprop ogive"),
    "mortality": vocabulary("mortality natmor"),
    "results": vocabulary("f faa selectivity selex residuals cv se sd"),
    LENGTHS: vocabulary(
        "length lengths len lf lfs lfd lfq lencomp lencomps size sizes talla tallas lengthfreq"
    ),
    AGES: vocabulary("age ages caa af afs agecomp agecomps catage canum edades"),
}
_DECLARED = {OTHER: "ignored", "fleet": "series", "series": "series"}
_TOP_ROWS, _MOST_NUMBERED_SERIES = 30, 3


class Header(NamedTuple):
    """`scale` takes its numbers to cm or kg. A bin runs from `lower` to `upper`, which may be unstated."""

    role: str
    scale: float = 1.0
    lower: float = math.nan
    upper: float = math.nan
    of: str = ""  # ages or lengths, if a bin's header tells


def bin_of(text: str) -> Header | None:
    if not (found := _BIN.fullmatch(text[:40].strip().casefold())) or text.startswith(("-", ".")):
        return None
    prefix, unit = found[1] or "", found[4] or found[6]
    lower, upper = (float(x.replace(",", ".")) if x else math.nan for x in (found[2], found[3]))
    is_length = unit or prefix.startswith("le") or lower % 1
    of = AGES if prefix in ("age", "edad") else LENGTHS if is_length else ""
    return Header("bin", _TO_CM_OR_KG[unit or "cm"], lower, math.inf if found[5] else upper, of)


def header_of(text: str, reading: Reading) -> Header:
    """Its role is "series-column" if the reader of catch and abundance knows it better."""
    meaning = reading.peek(text)
    if meaning.role in OF_TIME:
        return Header(meaning.role)
    if meaning.declared:
        return Header(_DECLARED.get(meaning.role, "series-column"))
    if found := bin_of(text) or (looks_like_year(text.removeprefix("X")) and Header("year")):
        return found
    words = [word for word in words_of(text[:200]) if word not in _FILLERS]
    words = words[:-2] if words[-2:] in (["at", "age"], ["at", "length"]) else words
    scale = _TO_CM_OR_KG[words.pop()] if len(words) > 1 and words[-1] in _TO_CM_OR_KG else 1.0
    if len(words) > 1 and PERCENT in words and (rest := [x for x in words if x != PERCENT]):
        words, scale = ([PERCENT], 1.0) if _ROLES.get("_".join(rest)) in AMOUNTS else (rest, 0.01)
    sizes = (role for role, pattern in _SIZES.items() if pattern.fullmatch(squashed(text)))
    if role := _ROLES.get("_".join(words)) or next(sizes, None):
        return Header(role, scale)
    return Header("series-column" if meaning.role in KINDS else "")


def subject_of(grid: Grid, by_header: str = "") -> str:
    """What a table with one kind of value holds, by its file's name and its ages or lengths; or ""."""
    words = set(words_of(grid.title))
    by_title = next((name for name, known in _TITLES.items() if words & known), "")
    if by_title == "weight" and words & {"catch", "weca"}:
        return "catch_weight"
    if by_title == LENGTHS and {"at", "age"} <= words:
        return "length"
    if by_title == "results" or (by_title in BIOLOGY and by_header == LENGTHS):
        return ""
    return by_title if by_title in BIOLOGY else by_header or by_title


def header_names(grid: Grid, at: int) -> list[str]:
    """An empty corner stands over the years, if they are below it."""
    names = list(without_trailing_blanks([grid.rows[at][0].removeprefix("#").strip(), *grid.rows[at][1:]]))
    is_dated = names[:1] == [""] and all(looks_like_year(row[0]) for row in grid.rows[at + 1 : at + 3])
    return ["year", *names[1:]] if is_dated and "year" not in map(squashed, names) else names


def _is_header(at: int, grid: Grid, reading: Reading) -> bool:
    names, below = header_names(grid, at), grid.rows[at + 1 : at + 20]
    headers = [header_of(name, reading) for name in names[:500]]
    count, subject = Counter(each.role for each in headers), subject_of(grid)
    of_series = [column for column, each in enumerate(headers) if each.role == "series-column"]
    if len(names) > 500 or any(looks_numeric(row[x]) for row in below for x in of_series if x < len(row)):
        return False
    if count["bin"] > 1:
        is_plain = any(each.of or each.upper == math.inf for each in headers)
        is_marked = count["series"] + count["sample_size"]
        is_many = count["bin"] > _MOST_NUMBERED_SERIES
        # In JABBA's catch.csv and cpue.csv, a few columns are series, whatever their names.
        is_jabbas = reading.options.layout or (file_role(grid.title) and not subject and not is_many)
        if is_jabbas and not is_marked:
            return False
        return bool(count["time"] and (subject or count["sample_size"] or is_plain or is_many))
    if count["bin"]:  # a row of data
        return False
    if count["year"] > 1:
        labels = [row[0] for row in below[:2]]
        bins = [found for label in labels if (found := bin_of(label)) and (subject or found.of)]
        return bool(count["age"] + count["length"] or len(bins) == 2)
    has_amount = any(count[role] for role in (*AMOUNTS, "n"))
    if count["age"]:
        return has_amount or any(count[role] for role in (*BIOLOGY, "sd"))
    # A long table of catch and abundance may have a mean length beside its values.
    return bool(count["time"] and count["length"] and has_amount and (subject == LENGTHS or not count[VALUE]))


def find_age_header(grid: Grid, reading: Reading, of_years: int | None) -> int | None:
    """A table with years has its header in the row that names them."""
    rows = range(min(len(grid.rows), _TOP_ROWS)) if of_years is None else [of_years]
    return next((at for at in rows if _is_header(at, grid, reading)), None)
