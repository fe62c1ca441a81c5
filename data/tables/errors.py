"""Columns of CVs and standard errors: whose they are, and what CV they amount to."""

import math
import re
import statistics

from ..messages import Guess, InputError, column_guess
from ..series import ABUNDANCE_KINDS, KINDS
from ..text import columns_entry, quoted, quoted_listing
from ..words import slug
from .columns import holds_numbers
from .reading import Reading
from .roles.headers import ERROR_ROLES, OTHER, UNKNOWN, meaning_of
from .table import Table

_PLAUSIBLE_LOG_SE = (0.02, 1.5)
_LARGEST_TYPICAL_ERROR = 3.0
_GENERIC_NAMES = ("index", "cpue", "survey", "biomass")


def match_error_columns(table: Table, reading: Reading) -> dict[int, int]:
    """For each column of values that has one, its column of errors. A CV beats a standard error."""
    matches: dict[int, int] = {}
    columns = [column for role in ("cv", "log-se", "se") for column in table.having(role)]
    for column in sorted(columns, key=lambda at: not table.meanings[at].declared):
        subject = _subject(table, column, reading)
        if subject is not None:
            matches.setdefault(subject, column)
        elif table.meanings[column].declared:
            raise no_such_series(table, column)
        elif holds_numbers(table, column) and not _is_of_unread_column(table, column):
            entry = columns_entry({table.headers[column]: f"{table.meanings[column].role}:<series>"})
            reading.note(
                "doubtful-error",
                f"{table.origin}: {quoted(table.headers[column])} seems to hold "
                "errors, but matches no series, "
                f'and is left out. Name its series, as in {entry}, or give it the role "ignore".',
            )
    return matches


def named_series(table: Table, name: str) -> list[int]:
    """The columns that a name points to: by the series' name, or else by the header."""
    series, wanted = table.having(*KINDS), name.casefold()
    prefixed = (f"cpue_{wanted}", f"survey_{wanted}")
    return (
        [at for at in series if table.meanings[at].name.casefold() == wanted]
        or [at for at in table.having(*ABUNDANCE_KINDS) if table.meanings[at].name.casefold() in prefixed]
        or [at for at in series if table.headers[at] == name]
        or [at for at in series if slug(name) in (slug(table.headers[at]), _without_unit(table.headers[at]))]
    )


def no_such_series(table: Table, column: int) -> InputError:
    name, known = (
        table.meanings[column].name,
        quoted_listing(table.headers[at] for at in table.having(*KINDS)),
    )
    subject = f"the series {quoted(name)}" if name else "no series"
    return InputError(
        f"{table.origin}: [data] columns gives {quoted(table.headers[column])} to {subject}, which matches "
        f"no single column. After the colon, write one of {known}."
    )


def _without_unit(header: str) -> str:
    return slug(re.split(r"[(\[（]", header[:200])[0])


def _is_of_unread_column(table: Table, column: int) -> bool:
    name = table.meanings[column].name
    unread = table.having(UNKNOWN, OTHER)
    return any(meaning_of(table.headers[at]).name == name for at in unread) if name else column - 1 in unread


def _subject(table: Table, column: int, reading: Reading) -> int | None:
    meaning, abundance = table.meanings[column], table.having(*ABUNDANCE_KINDS)
    if meaning.name:
        named = named_series(table, meaning.name)
        if len(named) == 1:
            return named[0]
        if not named and meaning.name == "catch" and len(catches := table.having("catch")) == 1:
            return catches[0]
        if named or meaning.name not in _GENERIC_NAMES:
            return column - 1 if column - 1 in named else None
        abundance = table.having("biomass" if meaning.name == "biomass" else "index")
    if not abundance:
        return column - 1 if not meaning.name and column - 1 in table.having("catch") else None
    header = table.headers[column]
    alike = [at for at in table.having(*ERROR_ROLES) if table.meanings[at] == meaning]
    if len(abundance) == len(alike) == 1:
        if column - 1 in table.having("catch") and not meaning.name:
            entry = columns_entry({header: f"{meaning.role}:{table.headers[column - 1]}"})
            reading.note(
                "doubtful-error",
                f"{table.origin}: {quoted(header)} is taken to belong to "
                f"{quoted(table.headers[abundance[0]])}, not to the catch. Otherwise set {entry}.",
            )
        return abundance[0]
    if all(at + 1 in alike for at in abundance):
        return column - 1 if column - 1 in table.having(*KINDS) else None
    nearest = table.headers[max((at for at in abundance if at < column), default=abundance[0])]
    guess = column_guess(header, f"{meaning.role}:{nearest}", "the nearest series")
    raise InputError(
        f"{table.origin}: it is unclear which series {quoted(header)} belongs to. "
        f"Name the column <series>_{meaning.role}, or set {columns_entry({header: guess.value})}.",
        [guess] if table.headers.count(header) == 1 else [],
    )


def _follow_values(errors: list[float], values: list[float]) -> bool:
    """Errors in the unit of their series rise and fall with it. Those on the log scale seldom do."""
    logs = [(math.log(e), math.log(e / x)) for e, x in zip(errors, values, strict=True) if e > 0 and x > 0]
    return len(logs) >= 5 and 2 * statistics.pstdev(b for _, b in logs) < statistics.pstdev(
        a for a, _ in logs
    )


def as_cvs(
    errors: list[float],
    values: list[float],
    role: str,
    place: str,
    reading: Reading,
    *,
    of_catch: bool = False,
) -> list[float]:
    """A log-scale standard error s is the CV sqrt(exp(s²) - 1); a natural one is the CV s / value."""
    errors = [math.nan if error in reading.missing_numbers else error for error in errors]
    known = [error for error in errors if error > 0]
    typical = statistics.median(known) if known else _PLAUSIBLE_LOG_SE[0]
    if role == "se" and reading.options.se_scale == "natural":
        return [error / value if value > 0 else math.nan for error, value in zip(errors, values, strict=True)]
    if role == "se" and reading.options.se_scale is None:
        # A catch is often given a tiny error, to say that it is known.
        if typical > _PLAUSIBLE_LOG_SE[1] or (typical < _PLAUSIBLE_LOG_SE[0] and not of_catch):
            size = statistics.median([value for value in values if value > 0] or [1])
            scale = "natural" if _PLAUSIBLE_LOG_SE[0] / 2 <= typical / size <= _PLAUSIBLE_LOG_SE[1] else "log"
            raise InputError(
                f"{place}: standard errors near {typical:.3g} are unlikely to be on the log scale. "
                'Set [data] se_scale = "natural" if they are in the unit of the series, or else "log".',
                [
                    Guess(
                        "se_scale",
                        scale,
                        f"the errors are near {typical:.3g}, and the values near {size:.3g}",
                    )
                ],
            )
        reading.note(
            "doubtful-error" if _follow_values(errors, values) else "assumed",
            f"{place} is taken as a standard error on the log scale. If it is in the unit of the series, "
            'set [data] se_scale = "natural".',
        )
    if typical > _LARGEST_TYPICAL_ERROR:
        raise InputError(
            f"{place}: values near {typical:.3g} are too large for a CV or a log-scale error. If they are "
            'percentages, put (%) in the header; if standard errors, set [data] se_scale = "natural".'
        )
    if role == "cv":
        return errors
    return list(map(cv_of_log_se, errors))


def cv_of_log_se(error: float) -> float:
    """A negative error stays negative, to be refused with the other faulty values."""
    return math.copysign(math.sqrt(math.expm1(min(abs(error), 20) ** 2)), error)
