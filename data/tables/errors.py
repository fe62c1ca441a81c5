"""Columns of CVs and standard errors: whose they are, and what CV they amount to."""

import math
import statistics

from ..messages import InputError
from ..series import ABUNDANCE_KINDS, KINDS
from ..text import quoted, toml_key
from .headers import ERROR_ROLES
from .reading import Reading
from .table import Table

_PLAUSIBLE_LOG_SE = (0.02, 1.5)
_LARGEST_TYPICAL_ERROR = 3.0
_GENERIC_NAMES = ("index", "cpue", "survey", "biomass")


def match_error_columns(table: Table, reading: Reading) -> dict[int, int]:
    """For each column of values that has one, its column of errors. A CV beats a standard error."""
    matches: dict[int, int] = {}
    for role in ("cv", "log-se", "se"):
        for column in table.having(role):
            subject = _subject(table, column, reading)
            if subject is not None:
                matches.setdefault(subject, column)
    return matches


def _subject(table: Table, column: int, reading: Reading) -> int | None:
    name, abundance = table.meanings[column].name, table.having(*ABUNDANCE_KINDS)
    if name:
        wanted = {reading_name.casefold() for reading_name in (name, f"cpue_{name}", f"survey_{name}")}
        named = [at for at in table.having(*KINDS) if table.meanings[at].name.casefold() == name.casefold()]
        named = named or [at for at in abundance if table.meanings[at].name.casefold() in wanted]
        if len(named) == 1:
            return named[0]
        if named or name not in _GENERIC_NAMES:
            return column - 1 if column - 1 in named else None
        abundance = table.having("biomass" if name == "biomass" else "index")
    if not abundance:
        return None
    header = table.headers[column]
    remedy = f'[data] columns = {{ {toml_key(header)} = "{table.meanings[column].role}:<series>" }}'
    alike = [at for at in table.having(*ERROR_ROLES) if table.meanings[at] == table.meanings[column]]
    if len(abundance) == len(alike) == 1:
        if column - 1 in table.having("catch"):
            reading.note(
                "assumed",
                f"{table.origin}: {quoted(header)} is taken to belong to "
                f"{quoted(table.headers[abundance[0]])}, not to the catch. Otherwise set {remedy}.",
            )
        return abundance[0]
    if all(at + 1 in alike for at in abundance):
        return column - 1 if column - 1 in table.having(*KINDS) else None
    raise InputError(
        f"{table.origin}: it is unclear which series {quoted(header)} belongs to. "
        f"Name the column <series>_{table.meanings[column].role}, or set {remedy}."
    )


def as_cvs(errors: list[float], values: list[float], role: str, place: str, reading: Reading) -> list[float]:
    """A log-scale standard error s is the CV sqrt(exp(s²) - 1); a natural one is the CV s / value."""
    errors = [math.nan if error in reading.missing_numbers else error for error in errors]
    known = [error for error in errors if error > 0]
    typical = statistics.median(known) if known else _PLAUSIBLE_LOG_SE[0]
    if role == "se" and reading.options.se_scale == "natural":
        return [error / value if value > 0 else math.nan for error, value in zip(errors, values, strict=True)]
    if role == "se" and reading.options.se_scale is None:
        if not _PLAUSIBLE_LOG_SE[0] <= typical <= _PLAUSIBLE_LOG_SE[1]:
            raise InputError(
                f"{place}: standard errors near {typical:.3g} are unlikely to be on the log scale. "
                'Set [data] se_scale = "natural" if they are in the unit of the series, or else "log".'
            )
        reading.note(
            "assumed",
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
    return [math.copysign(math.sqrt(math.expm1(min(abs(error), 20) ** 2)), error) for error in errors]
