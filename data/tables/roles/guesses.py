"""The likely role of a column whose header says nothing. It is shown to the user, and never acted on."""

from statistics import median

from ...cells.numbers import is_nines
from ...messages import Guess, column_guess
from ...series import ABUNDANCE_KINDS
from ...text import quoted
from ...words import TOTALS, vocabulary, words_of
from ..table import Table
from .headers import INDEX_WORDS, OTHER, UNKNOWN, meaning_of
from .values import counts_rows, has_own_error, holds_years, is_constant, values_of

_OTHER_REMOVALS = vocabulary("discard discards descarte descartes bycatch unreported unallocated")
_VERSIONS = vocabulary("source scenario run version assessment model estimate method")
_FLEETS_DIFFER = 30  # columns further apart in size than this are seldom in one unit
_MOST_LABELS = 50
_MOST_BLIND_COLUMNS = 3  # among more unknown columns than this, which is the catch is mere chance
_SYMBOLS = {
    "C": "catch",
    "Ct": "catch",
    "Y": "catch",
    "I": "index",
    "It": "index",
    "U": "index",
    "E": "effort",
    "f": "effort",
}


def is_other_removal(header: str) -> bool:
    return bool(_OTHER_REMOVALS & set(words_of(header[:200])))


def unread_series(table: Table, unused: list[int]) -> list[int]:
    """The unused columns that may hold a series, as they have numbers that vary and are no times or codes."""
    lacks_abundance = not table.having(*ABUNDANCE_KINDS)
    return [
        at
        for at in unused
        if not table.meanings[at].declared
        and (
            table.meanings[at].role in (UNKNOWN, "value")
            or (lacks_abundance and _sounds_like_index(table.headers[at]))
        )
        and _may_be_series(table, at)
    ]


def _sounds_like_index(header: str) -> bool:
    return meaning_of(header).role == OTHER and bool(INDEX_WORDS & set(words_of(header[:200])))


def _may_be_series(table: Table, column: int) -> bool:
    values = values_of(table, column)
    is_row_name = column == 0 and table.headers[0] in ("", "X", "Unnamed: 0")
    if not values or is_row_name or counts_rows(values) or holds_years(table, column):
        return False
    return len(values) < 3 or not is_constant(table, column)


def role_beside_known(table: Table, column: int) -> Guess:
    """For a column of a table in which some series are known."""
    header = table.headers[column]
    role, reason = "index", 'or "catch", "effort", "covariate", "ignore", ...'
    if is_other_removal(header):
        role, reason = "catch", "removals; to count them, also set add_catches = true"
    elif {"log", "ln"} & set(words_of(header[:200])):
        role, reason = "ignore", "a logarithm; to fit it, give its exponential"
    elif _has_negatives(table, column):
        role, reason = "covariate", "it has negative values"
    elif header in _SYMBOLS:
        role, reason = _SYMBOLS[header], "by its symbol"
    return column_guess(header, role, reason, is_weak=True)


def roles_of_unknown(table: Table, file_role: str | None, elsewhere: set[str]) -> list[Guess]:
    """For a table in which no series is known. `elsewhere` has the kinds that other files gave."""
    free = [at for at in table.having(UNKNOWN, "value") if table.headers[at] and _may_be_series(table, at)]
    guesses = []
    if labels := [at for at in free if _tells_rows_apart(table, at) and _holds_codes(table, at)]:
        guesses.append(column_guess(table.headers[labels[0]], "stock", 'a code; or "fleet" or "series"'))
        free.remove(labels[0])
    free = [at for at in free if not _has_negatives(table, at)]
    if not free:
        return []
    if file_role == "index" or "catch" in elsewhere:
        reason = "by the file's name" if file_role == "index" else "another file has the catch"
        return guesses + [column_guess(table.headers[at], "index", reason) for at in free]
    headers = [table.headers[at] for at in free]
    if any(_SYMBOLS.get(header) == "catch" for header in headers):
        return guesses + [
            role_beside_known(table, at)._replace(is_weak=table.headers[at] not in _SYMBOLS) for at in free
        ]
    sizes = {at: median(values_of(table, at).values()) for at in free}
    whole = [at for at in free if TOTALS & set(words_of(table.headers[at][:200]))]
    without_errors = [at for at in free if not has_own_error(table, at)] or free
    catch = (whole or [max(without_errors, key=lambda at: len(values_of(table, at)))])[0]
    holds_catch = file_role == "catch" or "index" in elsewhere
    is_blind = not holds_catch and len(free) > _MOST_BLIND_COLUMNS
    for column, header in zip(free, headers, strict=True):
        is_like_catch = sizes[catch] / _FLEETS_DIFFER <= sizes[column] <= sizes[catch] * _FLEETS_DIFFER
        if column == catch:
            guesses.append(column_guess(header, "catch", 'or "index", "biomass", ...', is_weak=is_blind))
        elif whole and holds_catch:
            guesses.append(
                column_guess(header, "ignore", f"perhaps a part of {quoted(table.headers[catch])}")
            )
        elif holds_catch and is_like_catch:
            guesses.append(column_guess(header, "catch", "a fleet, to be added to the others"))
        else:
            guesses.append(
                role_beside_known(table, column)._replace(is_weak=not has_own_error(table, column))
            )
    return guesses


def _has_negatives(table: Table, column: int) -> bool:
    return any(
        value < 0 and value != -1 and not is_nines(value) for value in values_of(table, column).values()
    )


def _holds_codes(table: Table, column: int) -> bool:
    return all(value.is_integer() for value in values_of(table, column).values())


def _tells_rows_apart(table: Table, column: int) -> bool:
    """Whether the times repeat, but never under one label of this column."""
    labels = table.cells(column)
    if not 1 < len(set(labels)) <= _MOST_LABELS:
        return False
    known = table.having("time", "month", "quarter", "stock", "species", "fleet", "series")
    keys = [tuple(row[at] for at in known) for row in table.rows]
    is_label = len(set(labels)) < len(labels) or not values_of(table, column)
    return is_label and len(set(keys)) < len(keys) == len(set(zip(keys, labels, strict=True)))


def label_guess(table: Table, unused: list[int]) -> Guess | None:
    """The unused column that would explain why a series has two values for one time."""
    free = (at for at in unused if table.headers[at] and not table.meanings[at].declared)
    column = next((at for at in free if _tells_rows_apart(table, at)), None)
    if column is None:
        return None
    header = table.headers[column]
    if _VERSIONS & set(words_of(header[:200])) or table.having("spawners", "recruits"):
        return column_guess(header, "stock", "its labels are read one at a time")
    if table.having("catch"):
        return column_guess(header, "fleet", 'its catches add up; or "stock", to read one of them')
    return column_guess(header, "series", 'an index for each label; or "stock", to read one of them')
