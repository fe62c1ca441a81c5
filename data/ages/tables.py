"""Tables of compositions and of biology: long, or with a column for each age, each length or each year."""

import math
import re
from collections.abc import Iterable
from itertools import pairwise, repeat

from ..cells.grid import Grid, Row, padded
from ..cells.numbers import is_missing, looks_numeric, plain
from ..cells.times import parse_times
from ..messages import InputError
from ..series import grouped
from ..structure import AGEING_ERROR, AGES, BIOLOGY, LENGTHS, Cell
from ..tables.header_rows import has_row_names
from ..tables.numbers import number_in, read_numbers, values_of
from ..tables.reading import Reading
from ..tables.roles.headers import Meaning
from ..tables.table import Table, is_comment
from ..tables.times import read_row_times
from ..text import listing, number_text, quoted
from ..units import tidy
from ..words import TOTALS, slug, words_of
from .headers import (
    AMOUNTS,
    COUNT,
    OF_TIME,
    UNITS,
    VALUE,
    Header,
    bin_of,
    header_names,
    header_of,
    subject_of,
)
from .samples import as_samples

_OLDEST, _LONGEST = 300, 400  # a longer fish is likely to be in mm
_MIDDLES = re.compile("mid|mean", re.IGNORECASE)
_NUMBERS = Meaning("cv")  # as in a column of cvs, a cell may end in %
_MAY_BE_BIN = re.compile(r"[<>≤≥+]|plus|\d", re.IGNORECASE)
_Values = tuple[int, Iterable[float], Iterable[Header]]  # a column, with each row's time and bin


class _Columns:
    """A table with its columns by their roles. It gathers the cells of each stock."""

    def __init__(self, grid: Grid, top: int, reading: Reading) -> None:
        names = header_names(grid, top)
        start, below = top + 1, grid.rows[top + 1] if top + 1 < len(grid.rows) else ()
        if below and not is_comment(below) and not any(map(looks_numeric, below)):  # a row of units
            units = [cell.strip("()[]") for cell in padded(below, len(names))]
            names = [f"{x} {unit}" if unit in UNITS else x for x, unit in zip(names, units, strict=True)]
            start += 1
        names = [""] * has_row_names(list(map(reading.peek, names)), grid.rows[start : start + 50]) + names
        meanings = [x if x.role in OF_TIME else _NUMBERS for x in map(reading.meaning, names)]
        self.headers = [header_of(name, reading) for name in names]
        self.table = Table(grid, reading, names, meanings)
        self.table.note_titles(top)
        self.table.take_rows(start, _is_data)
        self.used, self.cells = set(self.having("stock", "ignored")), dict[str, list[Cell]]()

    def having(self, *roles: str) -> list[int]:
        return [at for at, each in enumerate(self.headers) if each.role in roles]

    def find(self, *roles: str) -> int | None:
        """The column of the first role that has one."""
        role, found = next(((role, found) for role in roles if (found := self.having(role))), ("", []))
        if role not in ("series", "hauls", "n") and len({tuple(self.table.cells(at)) for at in found}) > 1:
            raise self.table.error(f"{self.table.shown(*found)} mean the same. Keep one of them.")
        return next(iter(found), None)

    def numbers(self, at: int | None) -> list[float]:
        if at is None:
            return [math.nan] * len(self.table.rows)
        self.used.add(at)
        scale = 1.0 if self.headers[at].role == "bin" else self.headers[at].scale
        marks = self.table.reading.missing_numbers - {0}
        cells = zip(read_numbers(self.table, at), self.table.cells(at), strict=True)
        return [math.nan if x in marks else tidy(x * (1.0 if "%" in cell else scale)) for x, cell in cells]

    def times(self) -> list[float]:
        if self.find("time") is None:
            return self.numbers(None)
        _, times, columns = read_row_times(self.table)
        self.used |= columns
        return times

    def bins(self, at: int, of: str) -> list[Header]:
        """A column of ages or lengths, in which `10+` and `20-24` may stand."""
        self.used.add(at)
        found = []
        for row, cell in enumerate(self.table.cells(at)):
            number = number_in(cell, self.table, at)
            if (own := bin_of(plain(cell) if number is None else number_text(number))) is None:
                problem = f"{quoted(cell)} is not among {of}. Write 7, or 15+."
                raise InputError(f"{self.table.place(row, at)}: {problem}")
            has_unit = cell.casefold().rstrip("+ ").endswith(("cm", "mm"))
            found.append(own if has_unit else own._replace(scale=self.headers[at].scale))
        if self.headers[at].role == "length" and _MIDDLES.search(self.table.headers[at]):
            half = min((b - a for a, b in pairwise(sorted({x.lower for x in found}))), default=0) / 2
            return [own._replace(lower=own.lower - half) for own in found]
        return found

    def gather(self, subject: str, columns: Iterable[_Values], sizes: int | None = None) -> None:
        is_sample, table, spellings = subject in (AGES, LENGTHS), self.table, dict[str, str]()
        series, labels = self.find("series") if is_sample else None, self.having("part") if is_sample else []
        self.used |= {*labels, *([] if series is None else [series])}
        names = [spellings.setdefault(slug(name), name) for name in table.cells(series)]
        parts = [" ".join(row[at] for at in labels).casefold() for row in table.rows]
        of_rows = list(zip(names, self.numbers(sizes if is_sample else None), parts, strict=True))
        for at, times, bins in columns:
            for row, (value, time, own) in enumerate(zip(self.numbers(at), times, bins, strict=False)):
                place, (name, size, part) = table.place(row, at), of_rows[row]
                if subject != LENGTHS and (own.lower % 1 or own.lower > _OLDEST):
                    raise InputError(f"{place}: {own.lower:g} is not an age. Give whole years to {_OLDEST}.")
                scale = own.scale if subject == LENGTHS else 1.0
                upper = math.nan if subject in BIOLOGY else own.upper
                edges = tidy(own.lower * scale), tidy(upper * scale)
                cell = Cell(subject, name, time if is_sample else time // 1, *edges, value, size, place, part)
                self.cells.setdefault(table.stocks[row], []).append(cell)


def _is_data(row: Row) -> bool:
    is_footnote = row[0] and not any(row[1:]) and not row[0][0].isdigit()
    return not is_footnote and TOTALS.isdisjoint(words_of(row[0][:100])[:1])


def read_age_table(grid: Grid, top: int, reading: Reading) -> None:
    columns = _Columns(grid, top, reading)
    table, form = columns.table, ""
    if len(columns.having("bin")) > 1 or columns.having("year"):
        _read_matrix(columns)
    else:
        form = _read_long(columns)
    if left := [at for at in range(len(table.headers)) if at not in columns.used and any(table.cells(at))]:
        table.note("ignored-column", f"these columns are not used: {table.shown(*left)}.")
    longest = max((x.lower for own in columns.cells.values() for x in own if x.table == LENGTHS), default=0)
    if longest > _LONGEST and "cm" not in " ".join([*table.headers, *table.rows[0]]).casefold():
        raise table.error(f"its lengths reach {longest:g}. Say their unit, mm or cm, in their header.")
    for stock, cells in columns.cells.items():
        if cells[0].table in (AGES, LENGTHS):
            cells = as_samples(cells, form, grid.origin, reading.notices[stock])
        by_table = grouped(cells, lambda cell: cell.table.replace("_", " "))
        filled = [name for name, own in by_table.items() if not all(math.isnan(cell.value) for cell in own)]
        if not filled:
            raise table.error("every value is missing. Fill them in, or leave the file out.")
        if empty := [name for name in by_table if name not in filled]:
            table.note("ignored-column", f"there is no value of {listing(empty)}.", stock)
        how = {AGES: "", LENGTHS: ", in cm from each bin's lower edge"}.get(cells[0].table, " by age")
        table.note("read", f"read as {listing(filled)}{how}.", stock)
        reading.cells[stock] += [cell for cell in cells if not math.isnan(cell.value)]


def _subject(table: Table, by_header: str) -> str:
    if not (subject := subject_of(table.grid, by_header)):
        raise table.error(
            "nothing tells whether its columns are ages or lengths of fish. If they are, name the file like "
            '"ages.csv" or "lengths.csv", or for biology, "weight_at_age.csv". If they are fleets or '
            'indices, head them like index1, or set [data] layout = "jabba".'
        )
    return subject


def _read_matrix(columns: _Columns) -> None:
    """The years run down and the bins across, or the other way."""
    table, headers = columns.table, columns.headers
    places = columns.having("bin") if columns.having("bin")[1:] else columns.having("year")
    places = [at for at in places if not all(map(is_missing, table.cells(at)))] or places  # past a plus group
    if headers[places[0]].role == "bin":
        subject = _subject(table, next((each.of for each in headers if each.of), ""))
        scale = next((headers[at].scale for at in places if headers[at].scale != 1), 1.0)  # one may give it
        times, sizes = columns.times(), columns.find("sample_size", "hauls", "n")
        down_columns = ((at, times, repeat(headers[at]._replace(scale=scale))) for at in places)
        columns.gather(subject, down_columns, sizes)
    else:
        down = columns.find("age", "length") or 0
        bins = columns.bins(down, "ages or lengths")
        subject = _subject(table, {"age": AGES, "length": LENGTHS}.get(headers[down].role, bins[0].of))
        years = parse_times((table.headers[at].removeprefix("X") for at in places), None, are_dates=False)
        if faults := [fault for fault in years.values() if isinstance(fault, str)]:
            raise table.error(f"in the header, {faults[0]}")
        across = ((at, repeat(float(years[table.headers[at].removeprefix("X")])), bins) for at in places)
        columns.gather(subject, across)
    for at in set(range(places[0], len(headers))) - columns.used:
        if _MAY_BE_BIN.search(table.headers[at]) and values_of(table, at):
            remedy = f"Head it like the others, with + after the last, or set {table.entry(at, 'ignore')}."
            raise table.error(f"{table.shown(at)} may hold fish, but is not a bin or a year. {remedy}")


def _read_long(columns: _Columns) -> str:
    """Returns what the header calls the amounts, if it does."""
    table, times, subject = columns.table, columns.times(), subject_of(columns.table.grid)
    age, length, amount = columns.find("age"), columns.find("length"), columns.find(*AMOUNTS, "n")
    if (n := columns.find("n")) is not None and columns.find("sample_size") is None:
        samples = zip(times, *map(table.cells, columns.having("stock", "series", "part")), strict=True)
        sized = set(zip(samples, table.cells(n), strict=True))
        if len(sized) > len({sample for sample, _ in sized}):
            amount = n  # it changes within a sample, so it counts the fish of each bin
    role = "" if amount is None else columns.headers[amount].role
    if age is not None and (read := columns.find("read_age")) is not None and amount is not None:
        pairs = zip(columns.bins(age, AGES), columns.bins(read, AGES), strict=True)
        columns.gather(AGEING_ERROR, [(amount, times, [true._replace(upper=x.lower) for true, x in pairs])])
        return ""
    by_name = {subject: amount} if subject in BIOLOGY and amount is not None and role != COUNT else {}
    if age is not None and (by_name or amount is None or columns.find("time") is None):
        given = {name: at for name in BIOLOGY if (at := columns.find(name)) is not None}
        given = by_name | given
        is_of_ageing = "true" in slug(table.headers[age]) or re.search("age?ing", table.grid.title.casefold())
        given |= {"ageing_sd": at} if is_of_ageing and (at := columns.find("sd")) is not None else {}
        if not given:
            raise table.error(
                "it has ages, but no year for a sample, and no length, weight or maturity. Add a column "
                "named year, or name the column of values."
            )
        for name, at in given.items():
            columns.gather(name, [(at, times, columns.bins(age, AGES))])
        return ""
    if age is not None and length is not None:
        raise table.error(
            "fish by age and length together cannot be fitted. Give the ages of the catch in one table, and "
            "the mean length at each age in another."
        )
    down, subject = (length, LENGTHS) if age is None else (age, AGES)
    assert amount is not None and down is not None  # or the header would not have been taken for one
    bins = columns.bins(down, subject)
    if (upper := columns.find("upper")) is not None and subject == LENGTHS:
        ends = columns.bins(upper, subject)
        bins = [own._replace(upper=end.lower) for own, end in zip(bins, ends, strict=True)]
    sizes = columns.find("sample_size", "hauls", *([] if role == "n" else ["n"]))
    columns.gather(subject, [(amount, times, bins)], sizes)
    is_divided = any(cell.endswith("%") for cell in table.cells(amount))
    return "" if is_divided or role == VALUE else COUNT if role == "n" else role
