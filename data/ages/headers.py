"""What the headers of a table by age or length mean, and whether a grid is such a table."""

import math
import re
from collections import Counter
from typing import NamedTuple

from ..cells.grid import Grid, Row
from ..series import KINDS
from ..structure import AGES, LENGTHS
from ..tables.reading import Reading
from ..tables.roles.headers import OTHER, file_role
from ..words import vocabulary, words_of

PROPORTION, PERCENT, COUNT, VALUE = "proportion", "percent", "count", "value"
AMOUNTS = (PROPORTION, PERCENT, COUNT, VALUE)
_NAMES = {
    "series": "series fleet survey gear fishery source",
    "sample_size": "sample_size samples sample nsamp n_samp n_samples neff n_eff effn eff_n ess input_n "
    "effective_n effective_sample_size",
    "n": "n",
    "age": "age ages true_age age_class age_group edad",
    "read_age": "read_age observed_age",
    "length": "length lengths len length_bin length_class bin size lower length_lower lower_length talla",
    "upper": "upper length_upper upper_length",
    PROPORTION: "proportion proportions prop share probability",
    PERCENT: "percent percentage pct",
    COUNT: "count counts number numbers fish n_fish catch_number catch_numbers",
    VALUE: "value frequency freq",
    "weight": "weight weights stock_weight wt peso",
    "catch_weight": "catch_weight",
    "maturity": "maturity mature proportion_mature prop_mature mat",
    "mature_weight": "mature_weight fecundity",
    "mortality": "m mortality natural_mortality",
    "ageing_sd": "ageing_sd aging_sd ageing_error aging_error",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
_TO_CM_OR_KG = {"cm": 1.0, "mm": 0.1, "kg": 1.0, "g": 0.001, "t": 1000.0}
UNITS = (*_TO_CM_OR_KG, "%")
_FILLERS = vocabulary("mean in years yr")
_NUMBER = r"(\d{1,3}(?:[.,]\d+)?|1[0-4]\d\d)"
_BIN = re.compile(
    rf"(age|edad|length|len|[axl])?[ _.]*{_NUMBER}(?: *[-–] *{_NUMBER})? *(cm|mm)?[ _]*(\+|plus)? *(cm|mm)?"
)
_TITLES = {
    "weight": vocabulary("weight weights waa wt"),
    "maturity": vocabulary("maturity mature"),
    "mortality": vocabulary("mortality"),
    LENGTHS: vocabulary("length lengths len lf lfs size sizes tallas"),
    AGES: vocabulary("age ages caa af afs edades"),
}
_LEAST_BINS, _TOP_ROWS = 2, 30


class Header(NamedTuple):
    """`scale` takes its numbers to cm or kg. A bin runs from `lower` to `upper`, which may be unstated."""

    role: str
    scale: float = 1.0
    lower: float = math.nan
    upper: float = math.nan
    of: str = ""  # ages or lengths, if a bin's header tells


def bin_of(text: str) -> Header | None:
    if not (found := _BIN.fullmatch(text[:40].strip().casefold())):
        return None
    prefix, unit = found[1] or "", found[4] or found[6]
    of = AGES if prefix in ("age", "edad") else LENGTHS if unit or prefix.startswith("le") else ""
    lower, upper = (float(x.replace(",", ".")) if x else math.nan for x in (found[2], found[3]))
    return Header("bin", _TO_CM_OR_KG[unit or "cm"], lower, math.inf if found[5] else upper, of)


def header_of(text: str, reading: Reading) -> Header:
    """Its role is "series-column" if the reader of catch and abundance knows it better."""
    meaning = reading.peek(text)
    if meaning.role in ("time", "stock", "month", "quarter", "day"):
        return Header(meaning.role)
    if meaning.declared:
        roles = {OTHER: "ignored", "fleet": "series", "series": "series"}
        return Header(roles.get(meaning.role, "series-column"))
    if found := bin_of(text):
        return found
    words = [word for word in words_of(text[:200]) if word not in _FILLERS]
    words = words[:-2] if words[-2:] == ["at", "age"] else words
    scale = _TO_CM_OR_KG[words.pop()] if len(words) > 1 and words[-1] in _TO_CM_OR_KG else 1.0
    if len(words) > 1 and PERCENT in words and (rest := [x for x in words if x != PERCENT]):
        words, scale = ([PERCENT], 1.0) if _ROLES.get("_".join(rest)) in AMOUNTS else (rest, 0.01)
    if role := _ROLES.get("_".join(words)):
        return Header(role, scale)
    return Header("series-column" if meaning.role in KINDS else "sd" if words == ["sd"] else "")


def subject_of(grid: Grid, headers: list[Header]) -> str:
    """What a table with a column for each bin holds, by its headers and its file's name; or ""."""
    words = set(words_of(grid.title))
    by_title = next((name for name, known in _TITLES.items() if words & known), "")
    if by_title == "weight" and "catch" in words:
        return "catch_weight"
    by_header = next((each.of for each in headers if each.of), "")
    if by_title == LENGTHS and (by_header == AGES or {"at", "age"} <= words):
        return "length" if {"at", "age"} <= words else AGES
    return by_title if by_title not in ("", AGES, LENGTHS) or not by_header else by_header


def is_header(row: Row, grid: Grid, reading: Reading) -> bool:
    if len(row) > 500:
        return False
    headers = [header_of(cell, reading) for cell in row if cell]
    count = Counter(each.role for each in headers)
    if count["series-column"]:
        return False
    if count["bin"] >= _LEAST_BINS:
        # In JABBA's catch.csv and cpue.csv, every column is a series, whatever its name.
        is_jabbas = reading.options.layout or (file_role(grid.title) and not subject_of(grid, []))
        if is_jabbas and not count["series"] + count["sample_size"]:
            return False
        is_plus = any(each.upper == math.inf for each in headers)
        return bool(count["time"] and (subject_of(grid, headers) or count["sample_size"] or is_plus))
    if count["bin"]:  # a row of data
        return False
    has_amount = any(count[role] for role in (*AMOUNTS, "n"))
    if count["age"]:
        biology = (
            "length",
            "weight",
            "catch_weight",
            "maturity",
            "mature_weight",
            "mortality",
            "ageing_sd",
            "sd",
        )
        return has_amount or any(count[role] for role in biology)
    # A long table of catch and abundance may have a mean length beside its values.
    is_plain = count[VALUE] and subject_of(grid, []) != LENGTHS
    return bool(count["time"] and count["length"] and has_amount and not is_plain)


def find_age_header(grid: Grid, reading: Reading, of_years: int | None) -> int | None:
    """A table with years has its header in the row that names them."""
    rows = range(min(len(grid.rows), _TOP_ROWS)) if of_years is None else [of_years]
    return next((at for at in rows if is_header(grid.rows[at], grid, reading)), None)
