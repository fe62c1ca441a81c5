"""Columns of CVs and standard errors: whose they are, and what CV they amount to."""

import math
import re
from statistics import median, pstdev

from ..messages import Guess, InputError
from ..series import ABUNDANCE_KINDS, KINDS
from ..text import quoted
from ..words import slug
from .numbers import read_numbers, values_of
from .roles.headers import ERROR_ROLES, OTHER, UNKNOWN, meaning_of
from .table import Table

_LEAST_LOG_SE, _MOST_LOG_SE = 0.02, 1.5  # that are plausible
_LARGEST_TYPICAL_ERROR = 3.0
_GENERIC_NAMES = ("index", "cpue", "survey", "biomass")
_NATURAL = 'If they are in the unit of the series, set [data] se_scale = "natural"'


def match_error_columns(table: Table) -> dict[int, int]:
    """For each column of values that has one, its column of errors. A CV beats a standard error."""
    matches: dict[int, int] = {}
    columns = [column for role in ("cv", "log-se", "se") for column in table.having(role)]
    for column in sorted(columns, key=lambda at: not table.meanings[at].declared):
        if (subject := _subject(table, column)) is not None:
            matches.setdefault(subject, column)
        elif table.meanings[column].declared:
            raise no_such_series(table, column)
        elif values_of(table, column) and not _is_of_unread_column(table, column):
            entry = table.entry(column, f"{table.meanings[column].role}:<series>")
            problem = f"{table.shown(column)} seems to hold errors, but matches no series, and is left out"
            table.note("doubtful-error", f'{problem}. Name its series, as in {entry}, or write "ignore".')
    return matches


def named_series(table: Table, name: str) -> list[int]:
    """The columns that a name points to: by the series' name, or else by the header."""
    series, wanted = table.having(*KINDS), name.casefold()
    prefixed = (f"cpue_{wanted}", f"survey_{wanted}")
    without_unit = {at: slug(re.split(r"[(\[（]", table.headers[at][:200])[0]) for at in series}
    return (
        [at for at in series if table.meanings[at].name.casefold() == wanted]
        or [at for at in table.having(*ABUNDANCE_KINDS) if table.meanings[at].name.casefold() in prefixed]
        or [at for at in series if table.headers[at] == name]
        or [at for at in series if slug(name) in (slug(table.headers[at]), without_unit[at])]
    )


def no_such_series(table: Table, column: int) -> InputError:
    subject = f"the series {quoted(name)}" if (name := table.meanings[column].name) else "no series"
    return table.error(
        f"[data] columns gives {table.shown(column)} to {subject}, which matches no single column. After the "
        f"colon, write one of {table.shown(*table.having(*KINDS))}."
    )


def _is_of_unread_column(table: Table, column: int) -> bool:
    name, unread = table.meanings[column].name, table.having(UNKNOWN, OTHER)
    return any(meaning_of(table.headers[at]).name == name for at in unread) if name else column - 1 in unread


def _subject(table: Table, column: int) -> int | None:
    meaning = table.meanings[column]
    abundance, catches = table.having(*ABUNDANCE_KINDS), table.having("catch")
    if meaning.name:
        named = named_series(table, meaning.name)
        if len(named) == 1 or (not named and meaning.name == "catch" and len(catches) == 1):
            return (named or catches)[0]
        if named or meaning.name not in _GENERIC_NAMES:
            return column - 1 if column - 1 in named else None
        abundance = table.having("biomass" if meaning.name == "biomass" else "index")
    follows_catch = column - 1 in catches and not meaning.name
    if not abundance:
        return column - 1 if follows_catch else None
    alike = [at for at in table.having(*ERROR_ROLES) if table.meanings[at] == meaning]
    if len(abundance) == len(alike) == 1:
        if follows_catch:
            entry = table.entry(column, f"{meaning.role}:{table.headers[column - 1]}")
            message = f"{table.shown(column)} is taken to belong to {table.shown(*abundance)}, not the catch."
            table.note("doubtful-error", f"{message} Otherwise set {entry}.")
        return abundance[0]
    if all(at + 1 in alike for at in abundance):
        return column - 1 if column - 1 in table.having(*KINDS) else None
    raise table.error(
        f"it is unclear which series {table.shown(column)} belongs to, of {table.shown(*abundance)}. Name "
        f"the column <series>_{meaning.role}, or set {table.entry(column, f'{meaning.role}:<series>')}."
    )


def read_cvs(table: Table, column: int, values: list[float], *, of_catch: bool = False) -> list[float]:
    return as_cvs(read_numbers(table, column), values, table, column, of_catch=of_catch)


def as_cvs(
    errors: list[float], values: list[float], table: Table, column: int, *, of_catch: bool = False
) -> list[float]:
    """A log-scale standard error s is the CV sqrt(exp(s²) - 1); a natural one is the CV s / value."""
    role, scale, header = table.meanings[column].role, table.reading.options.se_scale, table.shown(column)
    errors = [math.nan if error in table.reading.missing_numbers else error for error in errors]
    typical = median([error for error in errors if error > 0] or [_LEAST_LOG_SE])
    if role == "se" and scale == "natural":
        return [error / value if value > 0 else math.nan for error, value in zip(errors, values, strict=True)]
    if role == "se" and scale is None:
        # A catch is often given a tiny error, to say that it is known.
        if typical > _MOST_LOG_SE or (typical < _LEAST_LOG_SE and not of_catch):
            size = median([value for value in values if value > 0] or [1])
            implied = {"natural": typical / size, "log": typical}
            fitting = [name for name, cv in implied.items() if _LEAST_LOG_SE / 4 < cv < _MOST_LOG_SE]
            reason = f"the errors are near {typical:.3g}, and the values near {size:.3g}"
            raise table.error(
                f"standard errors near {typical:.3g}, as in {header}, are seldom on the log scale. "
                f'{_NATURAL}; otherwise set it to "log".',
                *[Guess("se_scale", fitting[0], reason)] if len(fitting) == 1 else [],
            )
        code = "doubtful-error" if _follow_values(errors, values) else "assumed"
        table.note(code, f"{header} is taken as standard errors on the log scale. {_NATURAL}.")
    if typical > _LARGEST_TYPICAL_ERROR:
        raise table.error(
            f"values near {typical:.3g}, as in {header}, are too large for a CV or a log-scale error. If "
            f"they are percentages, put (%) in the header. {_NATURAL}."
        )
    if table.meanings[column].percent and typical < _LEAST_LOG_SE / 2 and not of_catch:
        table.note(
            "doubtful-error", f"{header} is below 1%. If it holds fractions, take the % from its header."
        )
    return errors if role == "cv" else list(map(cv_of_log_se, errors))


def _follow_values(errors: list[float], values: list[float]) -> bool:
    """Errors in the unit of their series rise and fall with it. Those on the log scale seldom do."""
    logs = [(math.log(e), math.log(e / x)) for e, x in zip(errors, values, strict=True) if e > 0 and x > 0]
    return len(logs) >= 5 and 2 * pstdev(relative for _, relative in logs) < pstdev(own for own, _ in logs)


def cv_of_log_se(error: float) -> float:
    """A negative error stays negative, to be refused with the other faulty values."""
    return math.copysign(math.sqrt(math.expm1(min(abs(error), 20) ** 2)), error)
