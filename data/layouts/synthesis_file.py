"""The data file of Stock Synthesis 3.30, as far as its samples of ages."""

import math
import re
from dataclasses import replace

import numpy as np

from ..ages.headers import PROPORTION
from ..ages.samples import as_samples
from ..cells.grid import HEADER_SEARCH_ROWS, Grid
from ..messages import InputError, Notices
from ..structure import AGES, LENGTHS, Cell
from ..tables.reading import NO_STOCK, Reading
from ..text import listing, quoted_listing
from ..units import THOUSAND_FISH, TONNES, tidy
from ..words import series_name
from .free_text import Line, Stream, lines_of
from .stock_synthesis import Fleet, Model, Record

_MARKER = re.compile(r"#V3\.\d|#_?(start|st)_?yr", re.IGNORECASE)
_FISHERY, _BYCATCH = 1, 2
_NORMAL_ERRORS, _SEXES_IN_TURN, _NOT_DISCARDS = -1, 3, (0, 2)


def _is_fleet(line: Line) -> bool:
    return len(line.words) == 6 and len(line.numbers) == 5 and line.numbers[0] in (1, 2, 3, 4)


def is_synthesis_file(grid: Grid) -> bool:
    lines = list(lines_of(grid, HEADER_SEARCH_ROWS))[:30]
    is_marked = any(_MARKER.search("".join(row)) for row in grid.rows[:20]) or any(map(_is_fleet, lines[3:]))
    return is_marked and bool(lines) and len(lines[0].words) == 1 and lines[0].is_numeric


def _records(stream: Stream, width: int) -> list[Record]:
    rows = stream.records(width)
    return [Record(year, month, fleet, rest, line.number) for (year, month, fleet, *rest), line in rows]


def read_synthesis_file(grid: Grid, reading: Reading) -> None:
    stream = Stream(grid, "Stock Synthesis 3.30")
    model = Model({}, range(stream.count(), stream.count() + 1), grid.origin, reading)
    months, sizes = stream.take(stream.count()), []  # sizes ends with the sexes, oldest age, areas and fleets
    while stream.next_line().is_numeric:
        sizes += stream.line.numbers
    if not _is_fleet(stream.line) or not sizes or not model.years:
        raise InputError(
            f"{stream.line.place}: the years and the table of fleets are not as in Stock Synthesis 3.30. "
            "Convert the file to that version, or save its tables of catch and indices as CSV."
        )
    if not sum(months) >= 11.9:
        raise InputError(
            f"{grid.origin}: each of its years is a season of {sum(months):g} months. Add up the catch of "
            "each calendar year, and give it with the indices in a table."
        )
    without_catch = _read_fleets(stream, int(sizes[-1]), months, model)
    model.add_catches([record for record in _records(stream, 5) if record.fleet not in without_catch])
    for number, fleet in model.fleets.items():
        _, unit, errors, *_ = stream.next_line().values(3, 4)
        model.fleets[number] = replace(fleet, index_unit=unit, has_normal_errors=errors == _NORMAL_ERRORS)
    model.add_indices(_records(stream, 5))
    if stream.lines and stream.take(3 * stream.count()) and _records(stream, 5):
        model.note("doubtful-sum", "its discards are not in the catch. To count them, add a table of them.")
    if stream.lines:
        _read_samples(stream, 2 if sizes[-4:-3] == [2] else 1, sum(sizes[-3:-2]), model)
    unread = "Its ageing error, mean sizes, tags and environment are not read."
    model.note("read", f"read as a Stock Synthesis data file, with the sexes added up. {unread}")


def _read_fleets(stream: Stream, count: int, months: list[float], model: Model) -> list[float]:
    """Returns those whose catch Stock Synthesis does not take from the file."""
    types, season_ends = dict[float, float](), tuple(np.cumsum(months) * 12 / sum(months))
    for number in range(1, count + 1):
        if not _is_fleet(line := stream.next_line() if number > 1 else stream.line):
            raise line.error("is not a fleet, with five numbers and a name")
        (types[number], timing, _, unit, _), label = line.numbers, line.words[5]
        ends = season_ends if timing < 0 and types[number] in (_FISHERY, _BYCATCH) else ()
        model.fleets[number] = Fleet(label, series_name(label), TONNES if unit == 1 else THOUSAND_FISH, ends)
    if bycatch := [model.fleets[number].label for number in types if types[number] == _BYCATCH]:
        stream.take(6 * len(bycatch))
        message = f"{quoted_listing(bycatch)} takes only bycatch, whose removals the file does not state."
        model.note("doubtful-sum", f"{message} If they matter, add a table of them.")
    return [number for number in types if types[number] != _FISHERY]


def _read_samples(stream: Stream, sexes: int, oldest: float, model: Model) -> None:
    if stream.count():  # mean body sizes
        stream.take(1)
        _records(stream, 7)
    method = stream.count()
    model_bins = stream.take(stream.count() if method == 3 else 3 if method == 2 else 0)
    if method == 2:
        width, least, most = model_bins
        model_bins = np.arange(least, most + width / 2, max(width, most / 10_000, 0.01)).tolist()
    bins, controls = model_bins, 7 * len(model.fleets)
    if form := stream.count():
        _ = stream.take(controls) if form == 1 else _records(stream, 9)
        bins = stream.take(stream.count())
        _add_samples(LENGTHS, bins, _records(stream, 6 + sexes * len(bins)), model)
    if ages := stream.take(stream.count()):
        stream.take(stream.count() * 2 * (oldest + 1) + controls)  # the definitions of ageing error
        model_bins = model_bins or bins or [0.0]
        by_number = {1: (1, len(model_bins)), 2: (1, len(bins))}
        first, last = by_number.get(stream.count(), (model_bins[0], model_bins[-1]))
        records = _records(stream, 9 + sexes * len(ages))
        for record in records:
            sex, partition, _, shortest, longest = record.values[:5]
            is_of_all_lengths = shortest <= first and not 0 < longest < last
            record.values[:5] = [sex, partition if is_of_all_lengths else math.nan]
        _add_samples(AGES, ages, records, model)


def _add_samples(table: str, bins: list[float], records: list[Record], model: Model) -> None:
    """The samples of a fishery's year, or of a survey's date, are pooled in proportion to their sizes."""
    owners, cells, left = {one.label: one.name for one in model.reading.series[NO_STOCK]}, [], []
    for number, own in model.fitted(records).items():
        fleet, samples = model.fleets[number], dict[float, list[np.ndarray]]()
        for record in own:
            sex, partition, size, *values = record.values
            by_sex = np.reshape(values, (-1, max(len(bins), 1)))
            fish = by_sex.sum(axis=0) if sex == _SEXES_IN_TURN else by_sex[:1].ravel()
            is_whole = partition in _NOT_DISCARDS and (sex in (0, _SEXES_IN_TURN) or len(by_sex) == 1)
            if is_whole and fleet.label in owners and size > 0 and fish.sum() > 0:
                time = record.year + 0.5 if fleet.season_ends else fleet.time_of(record)
                samples.setdefault(time, []).append(size * fish / fish.sum())
            else:
                left.append(str(record.line))
        for time, parts in samples.items():
            fish, place = np.sum(parts, axis=0), f"{model.origin}, row of {int(time)}"
            sample = Cell(table, owners[fleet.label], time, 0, math.nan, 0, tidy(fish.sum()), place)
            cells += [sample._replace(lower=x, value=n) for x, n in zip(bins, fish / fish.sum(), strict=True)]
            cells[-1] = cells[-1]._replace(upper=math.inf)
    if cells:
        model.reading.pools_tails = True
        model.reading.spare_cells += as_samples(cells, PROPORTION, model.origin, Notices())
    if left:
        reasons = "of one sex, of discards, of one class of length, or of a fleet with no catch or index"
        model.note("doubtful-row", f"the {table} in row {listing(left, 5)} are left out, being {reasons}.")
