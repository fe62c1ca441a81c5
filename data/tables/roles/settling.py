"""The final role of each column of a wide table."""

import re
from collections import Counter
from dataclasses import replace

from ...cells.numbers import is_missing
from ...messages import Guess, InputError, column_guess
from ...series import ABUNDANCE_KINDS, KINDS
from ...text import columns_entry, quoted, quoted_listing
from ...units import METRIC_TONS
from ...words import slug, vocabulary, words_of
from ..reading import Reading
from ..table import Table
from .guesses import roles_of_unknown
from .headers import ERROR_ROLES, OTHER, UNKNOWN, Meaning, file_role, meaning_of, qualifiers, run_together
from .species import SPECIES_HEADERS, are_species
from .values import judge_by_values, values_of

_STANDARDIZED = vocabulary("standardized standardised std stand estandarizada glm")
_NOMINAL = vocabulary("nominal raw unstandardized unstandardised")
_HINT_OF_A_NUMBER = re.compile(r"\d|^inf", re.IGNORECASE)


def settle_roles(table: Table, reading: Reading) -> None:
    """Correct what the headers alone suggest, by looking at the cells and at the other columns."""
    for column in table.having(UNKNOWN):
        table.meanings[column] = run_together(table.headers[column])
    _set_text_aside(table)
    _find_index_codes(table)
    judge_by_values(table, reading)
    _prefer_standardized(table)
    _settle_catch(table, reading.options.add_catches)
    _refuse_quota_rows(table)
    if not reading.options.add_catches:
        _refuse_adding_species(table)
    if not table.having(*KINDS):
        raise _nothing_known(table, reading)
    names = Counter(table.meanings[column].name for column in table.having(*KINDS))
    for column in table.having(*KINDS):
        meaning = table.meanings[column]
        if names[meaning.name] > 1 and meaning.role != "catch" and not meaning.declared:
            table.meanings[column] = replace(meaning, name=slug(table.headers[column]))
    _note_doubts(table, reading)


def find_species_column(table: Table) -> None:
    """A column that tells species apart makes a stock of each, whatever its header."""
    if table.having("stock", "species"):
        return
    for column in table.having(UNKNOWN, OTHER, "fleet", "series"):
        if table.meanings[column].declared or values_of(table, column):
            continue
        labels = set(table.cells(column))
        is_headed = bool(SPECIES_HEADERS & set(words_of(table.headers[column][:200])))
        splits_catch = table.meanings[column].role in ("fleet", "series") and table.having("catch")
        if len(labels) > 1 and all(labels) and (is_headed or (splits_catch and are_species(labels))):
            table.meanings[column] = Meaning("species")
            return


def _nothing_known(table: Table, reading: Reading) -> InputError:
    subject = " ".join(words_of(table.grid.title)).partition(" by ")[0]  # as in catch-by-year
    elsewhere = {one.kind for series in reading.series.values() for one in series}
    guesses = roles_of_unknown(table, file_role(subject), elsewhere)
    firm = {one.column: one.value for one in guesses if not one.is_weak and one.value in KINDS}
    example = columns_entry(firm or {"<header>": "catch"})
    return InputError(
        f"{table.origin}: none of the columns ({quoted_listing(filter(None, table.headers))}) is known "
        f"as catch or abundance. Say what each holds, as in {example}. For JABBA's three files "
        'under other names, set [data] layout = "jabba".',
        guesses,
    )


def _set_text_aside(table: Table) -> None:
    for column in table.having(*KINDS, *ERROR_ROLES):
        meaning, cells = table.meanings[column], table.cells(column)
        if meaning.declared:
            continue
        is_text = not any(char.isdigit() for cell in cells for char in cell) or all(
            cell[:1].isalpha() or not cell for cell in cells
        )
        if meaning.role in ("biomass", *ERROR_ROLES) and any(map(_HINT_OF_A_NUMBER.search, cells)):
            is_text = False  # such a column may hold one value, and a slip in it must not pass for a remark
        if (is_text and not all(map(is_missing, cells))) or _is_row_number(table, column):
            table.meanings[column] = Meaning(OTHER)
            if is_text and meaning.role == "index" and _names_surveys(table, column):
                table.meanings[column] = Meaning("series")


def _find_index_codes(table: Table) -> None:
    """In `year,index,obs`, a few whole numbers under `index` say which series each value belongs to."""
    indices, observed = table.having("index"), table.first("value")
    if observed is None or len(indices) != 1 or table.meanings[indices[0]].declared:
        return
    codes, values = (list(values_of(table, at).values()) for at in (indices[0], observed))
    if (
        codes
        and all(map(float.is_integer, codes))
        and 2 * len(set(codes)) <= min(len(codes), len(set(values)))
    ):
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
    for column, own in words.items():
        if own & _NOMINAL and own - _NOMINAL in standardized and not table.meanings[column].declared:
            table.meanings[column] = Meaning(OTHER)


def _refuse_quota_rows(table: Table) -> None:
    for column in table.having("kind", "series", "fleet") if table.having("catch") else ():
        labels = table.cells(column)
        if quota := next((one for one in dict.fromkeys(labels) if meaning_of(one).role == "tac"), None):
            raise InputError(
                f"{table.place(labels.index(quota), column)}: {quoted(quota)} sounds like a TAC, but its row "
                "has the catch column. Move TACs to a column named tac, or rename it if it is a fleet."
            )


def _settle_catch(table: Table, add_catches: bool) -> None:
    catches = table.having("catch")
    # The landings and the catch of one fleet are two versions, not two parts.
    owners = Counter(qualifiers(table.meanings[at]) for at in catches)
    for column in catches:
        if table.meanings[column].fleet == "suggested" and owners[qualifiers(table.meanings[column])] > 1:
            table.meanings[column] = replace(table.meanings[column], fleet="no")
    declared = [at for at in catches if table.meanings[at].declared]
    guessed = [at for at in catches if at not in declared and table.meanings[at].fleet == "no"]
    # Naming one of several candidates chooses it.
    if declared and all(meaning_of(table.headers[at]).role == "catch" for at in declared):
        for column in set(catches) - set(declared):
            table.meanings[column] = Meaning(OTHER)
    elif len(catches) > 1 and guessed and table.having("fleet") and not add_catches:
        chosen = table.headers[catches[0]]
        raise InputError(
            f"{table.origin}: {quoted_listing(table.headers[at] for at in catches)} could each be the catch. "
            f"Choose one, as in {columns_entry({chosen: 'catch'})}.",
            [column_guess(chosen, "catch", "the first of several catches")],
        )


def _refuse_adding_species(table: Table) -> None:
    headers = [table.headers[at] for at in table.having("catch") if not table.meanings[at].declared]
    if are_species(headers):
        guesses: list[Guess] = [
            column_guess(headers[0], "catch", "the first species; keep the one you assess")
        ]
        guesses += [
            column_guess(header, "ignore", "another species, or their total") for header in headers[1:]
        ]
        raise InputError(
            f"{table.origin}: {quoted_listing(headers)} seem to be different species, which are not added "
            f"up. Choose one, as in {columns_entry({one.column: one.value for one in guesses})}.",
            guesses,
        )


def _note_doubts(table: Table, reading: Reading) -> None:
    for column in table.having(*KINDS):
        meaning, header = table.meanings[column], table.headers[column]
        if all(is_missing(row[column]) for row in table.rows):
            reading.note("ignored-column", f"{table.origin}: {quoted(header)} has no values.")
        if meaning.role != "index" and meaning.unit and (written := METRIC_TONS.search(header)):
            reading.note(
                "assumed",
                f'{table.origin}: "{written[0]}" in {quoted(header)} is read as '
                f'{"million tonnes" if written[0] == "Mt" else "tonnes"}. To be sure, write "t" or "million '
                't".',
            )
        if meaning.declared:
            continue
        if meaning.role == "spawners" and not table.having("recruits"):
            reading.note(
                "assumed",
                f"{table.origin}: {quoted(header)} is read as spawners, for a stock-recruit curve. To fit a "
                f'stock model to it, set {columns_entry({header: "index"})}, or "biomass" if it is absolute.',
            )
        if meaning.role == "index" and "biomass" in meaning.name and meaning.unit:
            reading.note(
                "assumed",
                f"{table.origin}: {quoted(header)} is read as a relative index. "
                f"If it is absolute, set {columns_entry({header: 'biomass'})}.",
            )
