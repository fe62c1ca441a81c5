"""Columns that are about a series, and are none: its times, a code, a count of samples, or its bounds."""

import math
import statistics
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, permutations

from ...cells.grid import Number
from ...cells.numbers import is_missing, parse_number, plain, shown_decimal
from ...cells.times import looks_like_year, parse_times
from ...series import ABUNDANCE_KINDS, KINDS
from ...text import columns_entry, quoted
from ...words import vocabulary, words_of
from ..reading import Reading
from ..table import Table
from .headers import ERROR_ROLES, OTHER, OWN_TIME, TIME_WORDS, UNKNOWN, Meaning, meaning_of

Values = dict[int, float]  # by row

_ROWS_JUDGED = 1000
_LOWER = vocabulary("low lower lo min inf")
_UPPER = vocabulary("high upper hi max sup")
_COUNTS = vocabulary("n no nb num number nobs count counts records trips sample size of")
_CALENDAR = vocabulary("day doy yday jday julian week month quarter dia semana mes jour semaine mois")
_PLAIN_NAMES = ("index", "cpue", "biomass")
_WIDEST_INTERVAL = 30  # upper over lower bound


def values_of(table: Table, column: int) -> Values:
    """A column's first numbers, for judging it. Nothing is refused here."""
    filled = ((at, row[column]) for at, row in enumerate(table.rows) if not is_missing(row[column]))
    cells = dict(islice(filled, _ROWS_JUDGED))
    marks = {shown_decimal(cell) for cell in cells.values() if not isinstance(cell, Number)}
    decimal = (
        ","
        if "," in marks or (table.grid.separator == ";" and not any("." in x for x in cells.values()))
        else "."
    )
    numbers = {
        at: parse_number(plain(cell), "." if isinstance(cell, Number) else decimal)
        for at, cell in cells.items()
    }
    return {at: number for at, number in numbers.items() if number is not None}


def holds_years(table: Table, column: int) -> bool:
    """Whether each value is a time near that of its row. Under a word such as `year`, any year will do."""
    main = table.first("time")
    rows = list(islice((row for row in table.rows if not is_missing(row[column])), _ROWS_JUDGED))
    if main is None or not rows:
        return False
    words = words_of(table.headers[column][:200])
    is_headed = bool(TIME_WORDS & set(words)) and "per" not in words and not table.meanings[column].unit
    own, years = (
        parse_times((row[at] for row in rows), "day-first", are_dates=True) for at in (column, main)
    )
    pairs = [(own[row[column]], years[row[main]]) for row in rows]
    gaps = [
        abs(time // 1 - year // 1)
        for time, year in pairs
        if isinstance(time, float) and isinstance(year, float)
    ]
    if len(gaps) < len(rows):
        return False
    if is_headed and all(looks_like_year(row[column]) for row in rows):
        return max(gaps) <= 1 or (max(gaps) < 100 and _rises([float(time) for time, _ in pairs]))
    return len(rows) >= 3 and max(gaps) <= 1 and len({time for time, _ in pairs}) >= 3


def _rises(numbers: list[float]) -> bool:
    return len(numbers) >= 3 and sorted(set(numbers)) == numbers


def counts_rows(values: Values) -> bool:
    numbers = list(values.values())
    return len(numbers) >= 4 and numbers == [numbers[0] // 1 + step for step in range(len(numbers))]


def is_constant(table: Table, column: int) -> bool:
    return len({cell for cell in table.cells(column) if not is_missing(cell)}) == 1


def has_own_error(table: Table, column: int) -> bool:
    return any(table.meanings[at].name == table.meanings[column].name for at in table.having(*ERROR_ROLES))


def judge_by_values(table: Table, reading: Reading) -> None:
    """Only `[data] columns` overrules what the values show."""
    _find_own_times(table, reading)
    values = {at: values_of(table, at) for at in table.having(*KINDS, UNKNOWN)}
    values = {
        at: {row: x for row, x in own.items() if x not in reading.missing_numbers}
        for at, own in values.items()
    }
    for column, finding, is_sure in [*_bounds(table, values), *_codes_and_counts(table, values, reading)]:
        meaning, header = table.meanings[column], table.headers[column]
        if meaning.is_users or meaning.role == OTHER:
            continue
        table.meanings[column] = Meaning(OTHER, meaning.name)
        message = f"{table.origin}: {quoted(header)} {finding}, so it is not read as a series."
        if is_sure or meaning.role == UNKNOWN:
            reading.note("read", message)
        else:
            _warn(table, column, meaning.role, message, reading)


def _warn(table: Table, column: int, role: str, message: str, reading: Reading) -> None:
    header = table.headers[column]
    remedy = f'If it is one, set {columns_entry({header: role})}. To confirm that it is not, write "ignore".'
    reading.note("doubtful-column", f"{message} {remedy}")


def _find_own_times(table: Table, reading: Reading) -> None:
    free = [at for at in table.having(*KINDS, UNKNOWN, OTHER) if not table.meanings[at].is_users]
    dated = [at for at in free if holds_years(table, at)]
    series = [at for at in table.having(*ABUNDANCE_KINDS) if at not in dated]
    for column in dated:
        role, header = table.meanings[column].role, table.headers[column]
        name = meaning_of(
            " ".join(word for word in words_of(header[:200]) if word not in {*TIME_WORDS, "of"})
        ).name
        owners = [at for at in series if name and meaning_of(table.headers[at]).name == name]
        if len(owners) == 1:
            table.meanings[column] = Meaning(OWN_TIME, table.headers[owners[0]])
            continue
        table.meanings[column] = replace(table.meanings[column], role=OTHER, declared=False)
        if role in KINDS:
            message = f"{table.origin}: {quoted(header)} holds the years, so it is not read as a series."
            timed = (
                f' If it gives the times of a series, write "time:{table.meanings[series[0]].name}".'
                if series
                else ""
            )
            _warn(table, column, role, message + timed, reading)


def _codes_and_counts(
    table: Table, values: dict[int, Values], reading: Reading
) -> Iterator[tuple[int, str, bool]]:
    indices = table.having(*ABUNDANCE_KINDS)
    varying = [at for at in indices if len(set(values[at].values())) > 1]
    for column in indices:
        own, words = values[column], _words(table, column)
        others = [at for at in varying if at != column]
        if len(own) >= 3 and column not in varying and is_constant(table, column):
            is_plain = table.meanings[column].name in _PLAIN_NAMES or has_own_error(table, column)
            has_rival = others or any(
                len(set(values_of(table, at).values())) > 1 for at in table.having(UNKNOWN, "value")
            )
            if has_rival or (len(own) > 3 and not is_plain):
                yield column, "never changes", False
            elif not table.meanings[column].is_users:
                header = table.headers[column]
                reading.note(
                    "doubtful-column",
                    f"{table.origin}: {quoted(header)} never changes, and is read as a "
                    "stock that stays the same. "
                    f"If it is only a code, set {columns_entry({header: 'ignore'})}.",
                )
        elif counts_rows(own):
            yield column, "counts the rows", False
        elif others and own and _COUNTS & set(words) and all(x.is_integer() for x in own.values()):
            subject = [word for word in words if word not in _COUNTS]
            is_of_another = any(_words(table, at) == subject for at in others)
            if is_of_another or words[0] in _COUNTS:
                yield column, "seems to count samples", False
        elif others and len(own) >= 3 and all(x.is_integer() for x in own.values()):
            if _is_place_in_year(own, words, [_words(table, at) for at in others]):
                yield column, "seems to hold days, weeks or months of the year", False
            elif 2 * len(set(own.values())) <= len(own) and not table.meanings[column].is_users:
                header = table.headers[column]
                reading.note(
                    "doubtful-column",
                    f"{table.origin}: {quoted(header)} repeats a few whole numbers, as a code would, and is "
                    f"read as abundance. If it is not, set {columns_entry({header: 'ignore'})}. To confirm "
                    f'that it is, write "{table.meanings[column].role}".',
                )


def _is_place_in_year(values: Values, words: list[str], others: list[list[str]]) -> bool:
    """As `survey_day` is. A longer header, such as `cpue_kg_day`, may be a rate."""
    subject = [word for word in words if word not in _CALENDAR]
    is_headed = subject != words and (len(subject) == 1 or subject in others)
    return is_headed and all(1 <= x <= 366 for x in values.values())


def _words(table: Table, column: int) -> list[str]:
    return words_of(table.headers[column][:200].partition("(")[0])


def _bounds(table: Table, values: dict[int, Values]) -> Iterator[tuple[int, str, bool]]:
    by_words = {tuple(_words(table, at)): at for at in values}
    for column, own in values.items():
        for side, known in ((-1, _LOWER), (1, _UPPER)):
            words = _words(table, column)
            middle = by_words.get(tuple(word for word in words if word not in known), column)
            rows = own.keys() & values[middle].keys()
            if (
                known & set(words)
                and middle != column
                and rows
                and all(side * (own[at] - values[middle][at]) >= 0 for at in rows)
            ):
                yield column, f"is a bound of {quoted(table.headers[middle])}", True
    # Fleets of steady sizes lie in order too, so the catch is judged by its headers alone.
    columns = [at for at in values if table.meanings[at].role not in ("catch", "tac", "covariate")]
    for neighbours in zip(columns, columns[1:], columns[2:], strict=False):
        for low, middle, high in permutations(neighbours):
            are_kin = all(set(_words(table, middle)) < set(_words(table, at)) for at in (low, high))
            if _brackets(values[low], values[middle], values[high], are_kin):
                for column in (low, high):
                    yield column, f"seems to be a bound of {quoted(table.headers[middle])}", False


def _brackets(low: Values, middle: Values, high: Values, are_kin: bool) -> bool:
    """Any three series may lie in order. Bounds are also symmetric, or widen together."""
    rows = [(low[at], middle[at], high[at]) for at in low.keys() & middle.keys() & high.keys()]
    if len(rows) < max(3, len(low), len(high)) or not all(a < b < c and b > 0 for a, b, c in rows):
        return False
    if len({b for _, b, _ in rows}) == 1:
        return False
    if all(abs((c - b) - (b - a)) < 0.03 * (c - a) or a == 0 for a, b, c in rows) and any(
        a for a, _, _ in rows
    ):
        return True
    if any(a <= 0 for a, _, _ in rows) or statistics.median(c / a for a, _, c in rows) > _WIDEST_INTERVAL:
        return False
    logs = [[math.log(x) for x in row] for row in rows]
    if all(abs((c - b) - (b - a)) < min(0.05 * (c - a), 0.05) for a, b, c in logs):
        return True
    # An interval widens on both sides at once. Among separate series, noise in the middle one does not.
    below, above = [b - a for a, b, _ in logs], [c - b for _, b, c in logs]
    are_alike = all(0.4 < down / up < 2.5 for down, up in zip(below, above, strict=True))
    if not (are_kin and are_alike):
        return False
    if max(map(statistics.pstdev, (below, above))) < 0.02:
        return True
    return (
        len(rows) >= 5
        and min(len(set(below)), len(set(above))) > 1
        and statistics.correlation(below, above) > 0.7
    )
