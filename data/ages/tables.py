"""Tables of compositions and of biology: long, or with a column for each age or length."""

import math
import re

from ..cells.grid import Grid, padded, without_trailing_blanks
from ..cells.numbers import is_missing, looks_numeric, parse_number, plain
from ..messages import InputError, Notices
from ..series import grouped
from ..structure import AGEING_ERROR, AGES, BIOLOGY, LENGTHS, SAVED_COLUMNS, Cell
from ..tables.columns import read_numbers, read_row_times
from ..tables.reading import Reading
from ..tables.roles.headers import Meaning
from ..tables.table import Table, is_comment, note_titles
from ..text import listing, number_text, quoted, quoted_listing, undo_spreadsheet_safe
from ..units import tidy
from ..words import TOTALS, slug, words_of
from .headers import AMOUNTS, COUNT, UNITS, VALUE, Header, bin_of, header_of, subject_of
from .samples import as_samples

_OF_TIME = ("time", "stock", "month", "quarter", "day")
_OLDEST = 300
_NUMBERS = Meaning("cv")  # as in a column of cvs, a cell may end in %


def is_saved(grid: Grid) -> bool:
    return tuple(*grid.rows[:1]) == SAVED_COLUMNS


def read_saved(grid: Grid, reading: Reading) -> None:
    for (table, series, *numbers), line in zip(grid.rows[1:], grid.lines[1:], strict=True):
        place = f"{grid.origin}, row {line}"
        try:
            time, lower, upper, value, size = (float(x or "nan") for x in numbers)
        except ValueError:
            raise InputError(
                f"{place}: this row is damaged. Restore the file as stockfit wrote it."
            ) from None
        reading.cells[""].append(
            Cell(table, undo_spreadsheet_safe(series), time, lower, upper, value, size, place)
        )


class _Columns:
    """A table, with its columns by their roles."""

    def __init__(self, grid: Grid, top: int, reading: Reading) -> None:
        names = list(
            without_trailing_blanks([grid.rows[top][0].removeprefix("#").strip(), *grid.rows[top][1:]])
        )
        start, below = top + 1, grid.rows[top + 1] if top + 1 < len(grid.rows) else ()
        if below and not is_comment(below) and not any(map(looks_numeric, below)):  # a row of units
            units = ["" if is_missing(cell) else cell.strip("()[]") for cell in padded(below, len(names))]
            names, start = (
                [f"{x} {unit}" if unit in UNITS else x for x, unit in zip(names, units, strict=True)],
                top + 2,
            )
        self.headers = [header_of(name, reading) for name in names]
        meanings = [reading.meaning(name) for name in names]
        meanings = [x if x.role in _OF_TIME else _NUMBERS for x in meanings]
        self.table, self.reading, self.used = Table(grid, names, meanings), reading, set[int]()
        note_titles(grid, top, reading)
        for row, line in zip(grid.rows[start:], grid.lines[start:], strict=True):
            if (
                is_comment(row)
                or TOTALS & set(words_of(row[0][:100])[:1])
                or (row[0] and not any(row[1:]) and not row[0][0].isdigit())
            ):
                reading.note(
                    "ignored-row", f"{grid.origin}, row {line}: {quoted(row[0])} is not read as data."
                )
            elif len(without_trailing_blanks(row)) > len(names) or (grid.separator and len(row) < len(names)):
                raise self.table.misfit(
                    row, line, "Give every row a cell for each header, with 0 for no fish."
                )
            else:
                self.table.add_row(row, line)
        if not self.table.rows:
            raise InputError(f"{grid.origin}: there are no rows of data below the header. Add them.")
        self.used |= {at for at, each in enumerate(self.headers) if each.role in ("stock", "ignored")}

    def find(self, *roles: str) -> int | None:
        for role in roles:
            if found := [at for at, each in enumerate(self.headers) if each.role == role]:
                if found[1:] and role != "series":
                    shown = quoted_listing(self.table.headers[at] for at in found)
                    raise InputError(f"{self.table.origin}: {shown} mean the same. Keep one of them.")
                return found[0]
        return None

    def numbers(self, columns: list[int], is_scaled: bool = True) -> dict[int, list[float]]:
        self.used.update(columns)
        found, marks = read_numbers(self.table, columns, self.reading), self.reading.missing_numbers - {0.0}
        for at in found:
            scale = self.headers[at].scale if is_scaled else 1.0
            cells = zip(found[at], self.table.cells(at), strict=True)
            found[at] = [
                math.nan if x in marks else tidy(x * (1.0 if "%" in cell else scale)) for x, cell in cells
            ]
        return found

    def optional(self, *roles: str) -> list[float]:
        at = self.find(*roles)
        return [math.nan] * len(self.table.rows) if at is None else self.numbers([at])[at]

    def times(self) -> list[float]:
        if self.find("time") is None:
            return [math.nan] * len(self.table.rows)
        _, times, columns = read_row_times(self.table, self.reading)
        self.used |= columns
        return times

    def series(self) -> list[str]:
        self.used |= set() if (at := self.find("series")) is None else {at}
        spellings: dict[str, str] = {}
        return [spellings.setdefault(slug(name), name) for name in self.table.cells(at)]

    def bins(self, at: int, of: str) -> list[Header]:
        """A column of ages or lengths, in which `10+` and `20-24` may stand."""
        self.used.add(at)
        found = []
        for row, cell in enumerate(self.table.cells(at)):
            number = parse_number(plain(cell), ".") if "e" in cell.casefold() else None
            if (own := bin_of(plain(cell) if number is None else number_text(number))) is None:
                raise InputError(
                    f"{self.table.place(row, at)}: {quoted(cell)} is not among {of}. Write 7, or 15+."
                )
            found.append(own._replace(scale=own.scale if own.of else self.headers[at].scale))
        return found


def _cell(table: str, series: str, time: float, own: Header, value: float, size: float, place: str) -> Cell:
    if table != LENGTHS and (own.lower % 1 or own.lower > _OLDEST):
        raise InputError(
            f"{place}: {number_text(own.lower)} is not an age. Give whole years, from 0 to {_OLDEST}."
        )
    scale = own.scale if table == LENGTHS else 1.0
    upper = own.upper if table in (AGES, LENGTHS, AGEING_ERROR) else math.nan
    return Cell(table, series, time, tidy(own.lower * scale), tidy(upper * scale), value, size, place)


def read_age_table(grid: Grid, top: int, reading: Reading) -> None:
    columns = _Columns(grid, top, reading)
    table, is_wide = columns.table, sum(each.role == "bin" for each in columns.headers) > 1
    rows, form = _wide(columns) if is_wide else _long(columns)
    if left := [
        name for at, name in enumerate(table.headers) if at not in columns.used and any(table.cells(at))
    ]:
        reading.note("ignored-column", f"{grid.origin}: these columns are not used: {quoted_listing(left)}.")
    for stock, own in grouped(rows, lambda pair: table.stocks[pair[0]]).items():
        cells, notices = [cell for _, cell in own], Notices()
        if cells[0].table in (AGES, LENGTHS):
            cells = as_samples(cells, form, grid.origin, notices)
        named = dict.fromkeys(cell.table.replace("_", " ") for cell in cells)
        if not (cells := [cell for cell in cells if not math.isnan(cell.value)]):
            raise InputError(f"{grid.origin}: every value is missing. Fill them in, or leave the file out.")
        filled = dict.fromkeys(cell.table.replace("_", " ") for cell in cells)
        if empty := [name for name in named if name not in filled]:
            notices.note("ignored-column", f"{grid.origin}: there is no value of {listing(empty)}.")
        how = {AGES: "", LENGTHS: ", in cm from each bin's lower edge"}.get(cells[0].table, " by age")
        notices.note("read", f"{grid.origin}: read as {listing(filled)}{how}.")
        reading.cells[stock] += cells
        reading.notices[stock] += notices


def _wide(columns: _Columns) -> tuple[list[tuple[int, Cell]], str]:
    table, headers = columns.table, columns.headers
    if not (subject := subject_of(table.grid, headers)):
        raise InputError(
            f"{table.origin}: nothing tells whether its columns are ages or lengths. Head them age1, age2 "
            "and so "
            'on, or 20cm, 21cm; or put "ages" or "lengths" in the name of the file.'
        )
    places = [at for at, each in enumerate(headers) if each.role == "bin"]
    is_sample = subject in (AGES, LENGTHS)
    # One header may give the unit for all.
    scale = next((headers[at].scale for at in places if headers[at].scale != 1), 1.0)
    numbers, times = columns.numbers(places, is_scaled=False), columns.times()
    names = columns.series() if is_sample else table.cells(None)
    sizes = columns.optional(*["sample_size", "n"] * is_sample)
    return [
        (
            row,
            _cell(
                subject,
                names[row],
                time,
                headers[at]._replace(scale=scale),
                numbers[at][row],
                sizes[row],
                table.place(row, at),
            ),
        )
        for row, time in enumerate(times)
        for at in places
    ], ""


def _long(columns: _Columns) -> tuple[list[tuple[int, Cell]], str]:
    table, times = columns.table, columns.times()
    age, length, amount = columns.find("age"), columns.find("length"), columns.find(*AMOUNTS, "n")
    subject = subject_of(table.grid, [])
    if age is not None and (read := columns.find("read_age")) is not None and amount is not None:
        pairs = zip(
            columns.bins(age, AGES), columns.bins(read, AGES), columns.numbers([amount])[amount], strict=True
        )
        return [
            (
                row,
                _cell(
                    AGEING_ERROR,
                    "",
                    times[row],
                    true._replace(upper=seen.lower),
                    x,
                    math.nan,
                    table.place(row, amount),
                ),
            )
            for row, (true, seen, x) in enumerate(pairs)
        ], ""
    given = {name: at for name in BIOLOGY if (at := columns.find(name)) is not None}
    if (
        age is not None
        and amount is not None
        and subject in BIOLOGY
        and columns.headers[amount].role != COUNT
    ):
        given, amount = {subject: amount} | given, None
    if age is not None and (amount is None or columns.find("time") is None):
        is_of_ageing = "true" in slug(table.headers[age]) or re.search("age?ing", table.grid.title.casefold())
        given |= {"ageing_sd": at} if is_of_ageing and (at := columns.find("sd")) is not None else {}
        return _biology(columns, age, given, times), ""
    if age is not None and length is not None:
        raise InputError(
            f"{table.origin}: fish by age and length together cannot be fitted. Give the ages of the catch "
            "in one table, and the mean length at each age in another."
        )
    at = length if age is None else age
    assert amount is not None and at is not None  # or the header would not have been taken for one
    subject, role = AGES if age is not None else LENGTHS, columns.headers[amount].role
    bins, values, names = columns.bins(at, subject), columns.numbers([amount])[amount], columns.series()
    if (upper := columns.find("upper")) is not None and subject == LENGTHS:
        bins = [
            x._replace(upper=end.lower) for x, end in zip(bins, columns.bins(upper, subject), strict=True)
        ]
    sizes = columns.optional("sample_size", *["n"] * (role != "n"))
    is_divided = any(cell.endswith("%") for cell in table.cells(amount))
    return [
        (row, _cell(subject, names[row], time, bins[row], values[row], sizes[row], table.place(row, amount)))
        for row, time in enumerate(times)
    ], "" if is_divided or role == VALUE else COUNT if role == "n" else role


def _biology(
    columns: _Columns, age: int, given: dict[str, int], times: list[float]
) -> list[tuple[int, Cell]]:
    table = columns.table
    if not given:
        raise InputError(
            f"{table.origin}: it has ages, but no year for a sample, and no length, weight or maturity. Add "
            "a column named year, or name the column of values."
        )
    ages, numbers = columns.bins(age, AGES), columns.numbers(list(given.values()))
    return [
        (row, _cell(name, "", times[row] // 1, ages[row], numbers[at][row], math.nan, table.place(row, at)))
        for name, at in given.items()
        for row in range(len(ages))
    ]
