"""The columns that are not read: announced, and given a likely role only where the file shows one."""

from collections.abc import Collection

from ..messages import Guess, InputError, column_guess
from ..series import ABUNDANCE_KINDS, KINDS
from ..text import listing, quoted_listing
from ..words import vocabulary, words_of
from .numbers import values_of
from .roles.headers import DISCARDS, INDEX_WORDS, LANDINGS, OTHER, UNKNOWN, has_word, meaning_of
from .roles.values import counts_rows, holds_years, is_constant
from .table import Table

ROLE_CHOICES = '"catch", "index", "biomass", "effort", "covariate" or "ignore"'
PLACES = vocabulary("area subarea zone region division stratum strata country port")
_SYMBOLS = {"C": "catch", "Ct": "catch", "I": "index", "It": "index", "E": "effort"}
_MOST_LABELS = 50


def note_ignored(table: Table, used: Collection[int | None], *, warn: bool = True) -> list[int]:
    """Announce and return the filled columns that are not used. Warn of any that may be series."""

    def names(columns: list[int]) -> str:
        return listing((table.shown(at) if table.headers[at] else f"number {at + 1}" for at in columns), 200)

    unused = [at for at in range(len(table.headers)) if at not in used and any(row[at] for row in table.rows)]
    if idle := [at for at in unused if table.meanings[at].is_users and table.meanings[at].role != OTHER]:
        raise table.error(
            f"[data] columns gives {names(idle[:1])} a role that this table has no use for, or that another "
            "column has already. Correct or remove the entry."
        )
    noun = "rows" if table.column_lines else "columns"
    if asked := [at for at in unused if table.meanings[at].declared]:
        table.note("read", f"{noun} ignored as [data] columns asks: {names(asked)}.")
    if unasked := [at for at in unused if at not in asked]:
        table.note("ignored-column", f"ignored {noun}: {names(unasked)}.{_how_to_use(table, unasked)}")
    if warn and (unread := [at for at in unasked if _may_be_series(table, at)]):
        table.note(
            "doubtful-column",
            f"these {noun} may hold catch or abundance, but are left out: {names(unread)}. Say what each "
            f"holds in [data] columns: {ROLE_CHOICES}. A logarithm must first be turned back.",
        )
    return unused


def _how_to_use(table: Table, ignored: list[int]) -> str:
    """Discards belong with landings. A column that is headed as the catch may include them already."""
    usable = [at for at in ignored if table.headers[at] and values_of(table, at)]
    if discards := [at for at in usable if has_word(table.headers[at], DISCARDS)]:
        if all(has_word(table.headers[at], LANDINGS) for at in table.having("catch")):
            return f" To count one as catch, set {table.entry(discards[0], 'catch')} and add_catches = true."
        return f" The catch is taken to include {table.shown(*discards)}."
    return " To use one, give it a role in [data] columns." if usable else ""


def _may_be_series(table: Table, column: int) -> bool:
    """It has numbers that vary, and are no times or codes."""
    header, values = table.headers[column], values_of(table, column)
    is_only_index = meaning_of(header).role == OTHER and not table.having(*ABUNDANCE_KINDS)
    is_unknown = table.meanings[column].role in (UNKNOWN, "value")
    is_free = is_unknown or (is_only_index and has_word(header, INDEX_WORDS))
    is_row_name = column == 0 and header in ("", "X", "Unnamed: 0")
    if not is_free or not values or is_row_name or counts_rows(values) or holds_years(table, column):
        return False
    return len(values) < 3 or not is_constant(table, column)


def kind_by_name(table: Table) -> str | None:
    """What a file such as `effort.csv` or `catch-by-year.csv` holds. A biomass may be absolute or not."""
    kind = meaning_of(" ".join(words_of(table.grid.title)).partition(" by ")[0]).role
    return kind if kind in KINDS and kind != "biomass" else None


def nothing_known(table: Table) -> InputError:
    free = [table.headers[at] for at in table.having(UNKNOWN, "value") if _may_be_series(table, at)]
    has_symbols = "catch" in map(_SYMBOLS.get, free)

    def guess(header: str) -> Guess:
        if has_symbols and header in _SYMBOLS:
            return column_guess(header, _SYMBOLS[header], "by its symbol")
        kind = kind_by_name(table) if len(free) == 1 else None
        return column_guess(header, kind, "by the file's name" if kind else ROLE_CHOICES)

    return table.error(
        f"none of the columns ({quoted_listing(filter(None, table.headers))}) is known as catch or "
        "abundance. Say what each holds in [data] columns. For JABBA's three files under other names, set "
        '[data] layout = "jabba". For ages or lengths, use headers like age1 or 20cm, or year, age, count.',
        *map(guess, filter(None, free[:_MOST_LABELS])),
    )


def label_guesses(table: Table, unused: list[int]) -> tuple[Guess, ...]:
    """For the unused column that would explain why a series has two values for one time."""
    free = (at for at in unused if table.headers[at] and not table.meanings[at].declared)
    header = next((table.headers[at] for at in free if _tells_rows_apart(table, at)), None)
    if header is None:
        return ()
    if not has_word(header, PLACES) or table.having("spawners", "recruits"):
        choices = '"stock", to read one label; "fleet", if the catches add up; or "series", for indices'
        return (column_guess(header, None, choices),)
    role, reason = ("fleet", "their catches add up") if table.having("catch") else ("series", "an index each")
    parts = (table.headers[at] for at in table.having("biomass"))
    return (
        column_guess(header, role, f"it names places: {reason}"),
        *(column_guess(one, "index", "no place holds the whole stock") for one in parts),
    )


def _tells_rows_apart(table: Table, column: int) -> bool:
    """Whether the times repeat, but never under one label of this column."""
    labels = table.cells(column)
    if not 1 < len(set(labels)) <= _MOST_LABELS:
        return False
    known = table.having("time", "month", "quarter", "stock", "species", "fleet", "series")
    keys = [tuple(row[at] for at in known) for row in table.rows]
    is_label = len(set(labels)) < len(labels) or not values_of(table, column)
    return is_label and len(set(keys)) < len(keys) == len(set(zip(keys, labels, strict=True)))
