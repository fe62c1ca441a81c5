"""The final role of each column of a wide table."""

import math
import re
from collections import Counter
from dataclasses import replace
from itertools import product

from ...cells.numbers import is_missing
from ...messages import InputError
from ...series import ABUNDANCE_KINDS, KINDS
from ...text import quoted
from ...units import METRIC_TONS
from ...words import slug, vocabulary
from ..numbers import values_of
from ..table import Table
from .headers import (
    DISCARDS,
    ERROR_ROLES,
    OTHER,
    UNKNOWN,
    Meaning,
    has_word,
    meaning_of,
    qualifiers,
    run_together,
)
from .species import are_species
from .values import judge_by_values

_STANDARDIZED = vocabulary("standardized standardised std stand estandarizada glm")
_NOMINAL = vocabulary("nominal raw unstandardized unstandardised")
_HINT_OF_A_NUMBER = re.compile(r"\d|^inf", re.IGNORECASE)
_ROUNDING = 0.005


def settle_roles(table: Table) -> None:
    """Correct what the headers alone suggest, by looking at the cells and at the other columns."""
    for column in table.having(UNKNOWN):
        table.meanings[column] = run_together(table.headers[column])
    _set_text_aside(table)
    _find_index_codes(table)
    judge_by_values(table)
    _prefer_standardized(table)
    _prefer_catch_with_discards(table)
    _settle_catch(table)
    _refuse_quota_rows(table)
    names = Counter(table.meanings[column].name for column in table.having(*KINDS))
    for column in table.having(*KINDS):
        meaning = table.meanings[column]
        if names[meaning.name] > 1 and meaning.role != "catch" and not meaning.declared:
            table.meanings[column] = replace(meaning, name=slug(table.headers[column]))
        _note_doubts(table, column)


def _set_text_aside(table: Table) -> None:
    for column in table.undeclared(*KINDS, *ERROR_ROLES):
        role, cells = table.meanings[column].role, table.cells(column)
        is_text = not any(map(str.isdigit, "".join(cells))) or all(x[:1].isalpha() or not x for x in cells)
        if role in ("biomass", *ERROR_ROLES) and any(map(_HINT_OF_A_NUMBER.search, cells)):
            is_text = False  # such a column may hold one value, and a slip in it must not pass for a remark
        if (is_text and not all(map(is_missing, cells))) or _is_row_number(table, column):
            table.meanings[column] = Meaning(OTHER)
            if is_text and role == "index" and _names_surveys(table, column):
                table.meanings[column] = Meaning("series")


def _find_index_codes(table: Table) -> None:
    """In `year,index,obs`, a few whole numbers under `index` say which series each value belongs to."""
    indices, observed = table.having("index"), table.first("value")
    if observed is None or len(indices) != 1 or table.meanings[indices[0]].declared:
        return
    codes, values = (list(values_of(table, at).values()) for at in (indices[0], observed))
    if all(map(float.is_integer, codes)) and 0 < 2 * len(set(codes)) <= min(len(codes), len(set(values))):
        table.meanings[observed], table.meanings[indices[0]] = table.meanings[indices[0]], Meaning("series")


def _is_row_number(table: Table, column: int) -> bool:
    """The `index` that pandas and others write first is a row number."""
    first = table.rows[0][column]
    if column > 0 or table.meanings[column].name != "index" or not (first.isdecimal() and len(first) < 9):
        return False
    counts = all(row[column] == str(number) for number, row in enumerate(table.rows, int(first)))
    return counts and (first == "0" or len(table.rows) >= 4)


def _names_surveys(table: Table, column: int) -> bool:
    """Names that recur are series, each with its own catchability. Names of single cruises are not."""
    names = [cell for cell in table.cells(column) if not is_missing(cell)]
    is_free = bool(table.having(*ABUNDANCE_KINDS)) and not table.having("series", "fleet")
    return is_free and 1 < len(set(names)) < len(names)


def _prefer_standardized(table: Table) -> None:
    """The nominal CPUE is the same data again, and would count twice."""
    words = {at: set(table.meanings[at].name.split("_")) for at in table.having("index")}
    standardized = [own - _STANDARDIZED for own in words.values() if own & _STANDARDIZED]
    for column in table.undeclared("index"):
        if words[column] & _NOMINAL and words[column] - _NOMINAL in standardized:
            table.meanings[column] = Meaning(OTHER)


def _prefer_catch_with_discards(table: Table) -> None:
    """A catch that is the sum of the landings and the discards takes their place."""
    catches = table.undeclared("catch") if table.undeclared("catch") == table.having("catch") else []
    discards = [at for at in table.undeclared(UNKNOWN) if has_word(table.headers[at], DISCARDS)]
    for whole, landed, discarded in product(catches[:5], catches[:5], discards[:5]):
        total, *parts = (values_of(table, at) for at in (whole, landed, discarded))
        sums = {row: sum(part.get(row, 0) for part in parts) for row in parts[0]}
        adds_up = all(math.isclose(total.get(row, 0), x, rel_tol=_ROUNDING) for row, x in sums.items())
        if sums and adds_up and total != parts[0] and sum(total.values()) > sum(parts[0].values()):
            table.meanings[landed] = table.meanings[discarded] = Meaning(OTHER)
            table.note("read", f"{table.shown(whole)} is the sum of {table.shown(landed, discarded)}.")


def _refuse_quota_rows(table: Table) -> None:
    for column in table.having("kind", "series", "fleet") if table.having("catch") else ():
        labels = table.cells(column)
        if quota := next((one for one in dict.fromkeys(labels) if meaning_of(one).role == "tac"), None):
            raise InputError(
                f"{table.place(labels.index(quota), column)}: {quoted(quota)} sounds like a TAC, but its row "
                "has the catch column. Move TACs to a column named tac, or rename it if it is a fleet."
            )


def _settle_catch(table: Table) -> None:
    catches, free = table.having("catch"), table.undeclared("catch")
    # The landings and the catch of one fleet are two versions, not two parts.
    owners = Counter(qualifiers(table.meanings[at]) for at in catches)
    for column in catches:
        if table.meanings[column].fleet == "suggested" and owners[qualifiers(table.meanings[column])] > 1:
            table.meanings[column] = replace(table.meanings[column], fleet="no")
    declared, choice = [at for at in catches if at not in free], 'give it the role "catch" in [data] columns'
    if declared and all(meaning_of(table.headers[at]).role == "catch" for at in declared):
        for column in free:  # naming one of several candidates chooses it
            table.meanings[column] = Meaning(OTHER)
    elif table.reading.options.add_catches or len(catches) < 2:
        return
    elif table.having("fleet") and any(table.meanings[at].fleet == "no" for at in free):
        raise table.error(f"{table.shown(*catches)} could each be the catch. To choose one, {choice}.")
    elif are_species(table.headers[at] for at in free):
        problem = f"{table.shown(*free)} seem to be different species, which are not added up"
        raise table.error(f'{problem}. To choose one, {choice}, and the others "ignore".')


def _note_doubts(table: Table, column: int) -> None:
    meaning, header = table.meanings[column], table.shown(column)
    if all(is_missing(row[column]) for row in table.rows):
        table.note("ignored-column", f"{header} has no values.")
    if meaning.role != "index" and meaning.unit and (written := METRIC_TONS.search(table.headers[column])):
        message = f'"{written[0]}" in {header} is read as {"million " * (written[0] == "Mt")}tonnes.'
        table.note("assumed", f'{message} To be sure, write "t" or "million t".')
    if meaning.role == "spawners" and not table.having("recruits") and not meaning.declared:
        remedy = f'For a stock model, set {table.entry(column, "index")}, or "biomass" if it is absolute.'
        table.note("assumed", f"{header} is read as spawners, for a stock-recruit curve. {remedy}")
    if meaning.role == "index" and "biomass" in meaning.name and meaning.unit and not meaning.declared:
        remedy = f"If it is absolute, set {table.entry(column, 'biomass')}."
        table.note("assumed", f"{header} is read as a relative index. {remedy}")
