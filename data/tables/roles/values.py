"""Columns that are about a series, and are none: its times, a code, a count of samples, or its bounds."""

import math
import statistics
from collections.abc import Iterator
from itertools import islice, permutations

from ...cells.numbers import is_missing
from ...cells.times import looks_like_year, parse_times
from ...series import ABUNDANCE_KINDS, KINDS
from ...words import vocabulary, words_of
from ..numbers import ROWS_JUDGED, values_of
from ..table import Table
from .headers import ERROR_ROLES, OTHER, OWN_TIME, TIME_WORDS, UNKNOWN, Meaning, meaning_of

Values = dict[int, float]  # by row

_LOWER = vocabulary("low lower lo min inf")
_UPPER = vocabulary("high upper hi max sup")
_COUNTS = vocabulary("n no nb num number nobs count counts records trips sample size of")
_CALENDAR = vocabulary("day doy yday jday julian week month quarter dia semana mes jour semaine mois")
_OF_A_SURVEY = vocabulary(
    "area swept surveyed covered coverage extent distance speed strata transects lat latitude lon longitude"
)
_OF_ITS_SIZE = vocabulary("total mean km km2 nm nm2 nmi nmi2 sq square ha knots")
_PLAIN_NAMES = ("index", "cpue", "biomass")
_WIDEST_INTERVAL = 30  # upper over lower bound


def holds_years(table: Table, column: int) -> bool:
    """Whether each value is a time near that of its row. Under a word such as `year`, any year will do."""
    main = table.first("time")
    rows = list(islice((row for row in table.rows if not is_missing(row[column])), ROWS_JUDGED))
    if main is None or not rows:
        return False
    words = words_of(table.headers[column][:200])
    is_headed = bool(TIME_WORDS & set(words)) and "per" not in words and not table.meanings[column].unit
    own, years = (parse_times([x[at] for x in rows], "day-first", are_dates=True) for at in (column, main))
    pairs = [(own[row[column]], years[row[main]]) for row in rows]
    gaps = [abs(x // 1 - year // 1) for x, year in pairs if isinstance(x, float) and isinstance(year, float)]
    if len(gaps) < len(rows):
        return False
    if is_headed and all(looks_like_year(row[column]) for row in rows):
        times = [time for time, _ in pairs]
        return max(gaps) <= 1 or (max(gaps) < 100 and len(times) >= 3 and sorted(set(times)) == times)
    return len(rows) >= 3 and max(gaps) <= 1 and len({time for time, _ in pairs}) >= 3


def counts_rows(values: Values) -> bool:
    numbers = list(values.values())
    return len(numbers) >= 4 and numbers == [numbers[0] // 1 + step for step in range(len(numbers))]


def is_constant(table: Table, column: int) -> bool:
    return len({cell for cell in table.cells(column) if not is_missing(cell)}) == 1


def judge_by_values(table: Table) -> None:
    """Only `[data] columns` overrules what the values show."""
    _find_own_times(table)
    values = {at: values_of(table, at) for at in table.having(*KINDS, UNKNOWN)}
    findings = [(at, _finding(table, at, values), False) for at in table.having(*ABUNDANCE_KINDS)]
    for column, finding, is_sure in [*_bounds(table, values), *findings]:
        meaning = table.meanings[column]
        if finding and not meaning.is_users and meaning.role != OTHER:
            _set_aside(table, column, finding, is_sure=is_sure or meaning.role == UNKNOWN)


def _set_aside(table: Table, column: int, finding: str, *, is_sure: bool) -> None:
    meaning = table.meanings[column]
    message = f"{table.shown(column)} is not read as a series, as it {finding}."
    remedy = f'If it is one, set {table.entry(column, meaning.role)}. If not, write "ignore" to confirm.'
    table.note(*("read", message) if is_sure else ("doubtful-column", f"{message} {remedy}"))
    table.meanings[column] = Meaning(OTHER, meaning.name)


def _find_own_times(table: Table) -> None:
    free = [at for at in table.having(*KINDS, UNKNOWN, OTHER) if not table.meanings[at].is_users]
    dated = [at for at in free if holds_years(table, at)]
    series = [at for at in table.having(*ABUNDANCE_KINDS) if at not in dated]
    for column in dated:
        words = (word for word in words_of(table.headers[column][:200]) if word not in {*TIME_WORDS, "of"})
        name = meaning_of(" ".join(words)).name
        owners = [at for at in series if name and meaning_of(table.headers[at]).name == name]
        if len(owners) == 1:
            table.meanings[column] = Meaning(OWN_TIME, table.headers[owners[0]])
        elif table.meanings[column].role in KINDS:
            _set_aside(table, column, 'holds years (to time a series, write "time:<series>")', is_sure=False)
        else:
            table.meanings[column] = Meaning(OTHER, table.meanings[column].name)


def _finding(table: Table, column: int, values: dict[int, Values]) -> str:
    """Why a column that is headed as abundance is none, or ""."""
    own, words, meaning = values[column], _words(table, column), table.meanings[column]
    varying = [at for at in table.having(*ABUNDANCE_KINDS) if len(set(values[at].values())) > 1]
    others, doubt = [_words(table, at) for at in varying if at != column], ""
    are_whole = bool(others and own) and all(x.is_integer() for x in own.values())
    subject = [word for word in words if word not in _OF_A_SURVEY | _OF_ITS_SIZE]
    if _OF_A_SURVEY & set(words) and (subject in others or (subject in (["survey"], ["surveys"]))):
        return "seems to describe a survey"
    if len(own) >= 3 and is_constant(table, column):
        has_error = any(table.meanings[at].name == meaning.name for at in table.having(*ERROR_ROLES))
        has_rival = any(len(set(values_of(table, at).values())) > 1 for at in table.having(UNKNOWN, "value"))
        if others or has_rival or (len(own) > 3 and meaning.name not in _PLAIN_NAMES and not has_error):
            return "never changes"
        doubt = "never changes"
    elif counts_rows(own):
        return "counts the rows"
    elif are_whole and _COUNTS & set(words):
        is_count = words[0] in _COUNTS or [word for word in words if word not in _COUNTS] in others
        return "seems to count samples" if is_count else ""
    elif are_whole and len(own) >= 3 and _is_place_in_year(own, words, others):
        return "seems to hold days, weeks or months of the year"
    elif are_whole and len(own) >= max(3, 2 * len(set(own.values()))):
        doubt = "repeats a few whole numbers"
    if doubt and not meaning.is_users:
        remedy = f'If it is not, set {table.entry(column, "ignore")}. To confirm it, write "{meaning.role}".'
        message = f"{table.shown(column)} {doubt}, as a code would, but is read as abundance."
        table.note("doubtful-column", f"{message} {remedy}")
    return ""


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
            is_bound = all(side * (own[at] - values[middle][at]) >= 0 for at in rows)
            if known & set(words) and middle != column and rows and is_bound:
                yield column, f"is a bound of {table.shown(middle)}", True
    # Fleets of steady sizes lie in order too, so the catch is judged by its headers alone.
    columns = [at for at in values if table.meanings[at].role not in ("catch", "tac", "covariate")]
    for neighbours in zip(columns, columns[1:], columns[2:], strict=False):
        for low, middle, high in permutations(neighbours):
            are_kin = all(set(_words(table, middle)) < set(_words(table, at)) for at in (low, high))
            if _brackets(values[low], values[middle], values[high], are_kin):
                for column in (low, high):
                    yield column, f"seems to be a bound of {table.shown(middle)}", False


def _brackets(low: Values, middle: Values, high: Values, are_kin: bool) -> bool:
    """Any three series may lie in order. Bounds are also symmetric, or widen together."""
    rows = [(low[at], middle[at], high[at]) for at in low.keys() & middle.keys() & high.keys()]
    if len(rows) < max(3, len(low), len(high)) or not all(a < b < c and b > 0 for a, b, c in rows):
        return False
    if len({b for _, b, _ in rows}) == 1:
        return False
    is_symmetric = all(abs((c - b) - (b - a)) < 0.03 * (c - a) or a == 0 for a, b, c in rows)
    if is_symmetric and any(a for a, _, _ in rows):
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
    can_correlate = len(rows) >= 5 and min(len(set(below)), len(set(above))) > 1
    return can_correlate and statistics.correlation(below, above) > 0.7
