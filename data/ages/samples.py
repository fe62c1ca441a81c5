"""From the amounts that a file gives by age or length to whole samples of proportions."""

import math
import statistics
from itertools import pairwise

from .. import limits
from ..messages import InputError, Notices
from ..series import grouped
from ..structure import LENGTHS, Cell
from ..text import number_text, quoted, year_ranges
from ..units import tidy
from .headers import COUNT, PERCENT, PROPORTION

MOST_FISH = 200  # fish of one haul are alike, so more of them seldom tell more
_TOTALS = {PROPORTION: 1.0, PERCENT: 100.0}
_ROUNDING = 0.03


def as_samples(cells: list[Cell], form: str, origin: str, notices: Notices) -> list[Cell]:
    """Every sample of a series gets all its bins. `form` is what the header calls the amounts, if it does."""
    if negative := [cell for cell in cells if cell.value < 0]:
        raise InputError(
            f"{negative[0].place}: {number_text(negative[0].value)} is negative. Correct it, or if it marks "
            f"a missing value, set [data] missing = [{number_text(negative[0].value)}]."
        )
    samples = grouped(cells, lambda cell: (cell.series, cell.time))
    totals = {key: math.fsum(x.value for x in own if x.value > 0) for key, own in samples.items()}
    if empty := [key for key, total in totals.items() if not total]:
        notices.note(
            "ignored-row", f"{origin}: there are no fish in {year_ranges(time for _, time in empty)}."
        )
    samples_kept = {key: own for key, own in samples.items() if totals[key]}
    if not samples_kept:
        raise InputError(f"{origin}: every value is zero or missing. Fill them in, or leave the file out.")
    if blank := [x for own in samples_kept.values() for x in own if math.isnan(x.value)]:
        notices.note("assumed", f"{blank[0].place}: an empty cell in a sample is read as no fish.")
    form = form or _form_of([totals[key] for key in samples_kept], cells)
    found: list[Cell] = []
    for series, keys in grouped(samples_kept, lambda key: key[0]).items():
        bins = _bins([cell for key in keys for cell in samples[key]])
        limits.check_limit(
            origin, len(found) + len(bins) * len(keys), limits.BINS, "bins in all samples", _FEWER
        )
        for key in keys:
            own, by_bin = samples[key], _by_bin(samples[key])
            _check_total(own[0], totals[key], form)
            size = _size(own, totals[key], form)
            for lower, upper in bins:
                cell = by_bin.get(lower, own[0]._replace(value=0.0))
                share = tidy(cell.value / totals[key]) if cell.value > 0 else 0.0
                found.append(
                    cell._replace(series=series, lower=lower, upper=upper, value=share, sample_size=size)
                )
    if any(math.isnan(own[0].sample_size) for own in samples_kept.values()):
        usual = f"its number of fish, up to {MOST_FISH}" if form == COUNT else f"{MOST_FISH} fish"
        notices.note("assumed", f"{origin}: a sample with no sample_size counts as {usual}.")
    return found


_FEWER = "Use wider bins, or fewer samples."


def _form_of(totals: list[float], cells: list[Cell]) -> str:
    """By the middle total, so that one faulty sample is refused, and does not turn the rest into counts."""
    middle, are_whole = statistics.median(totals), all(x.value % 1 == 0 for x in cells if x.value > 0)
    if middle < 2 and not are_whole:
        return PROPORTION
    return PERCENT if abs(middle / 100 - 1) <= _ROUNDING and not are_whole else COUNT


def _check_total(first: Cell, total: float, form: str) -> None:
    if form in _TOTALS and abs(total / _TOTALS[form] - 1) > _ROUNDING:
        whose = f" of {quoted(first.series)}" if first.series else ""
        raise InputError(
            f"{first.row}: the {first.table}{whose} in {number_text(first.time)} "
            f"add up to {total:.4g}, and not to {_TOTALS[form]:g}. Correct them, or give counts of fish."
        )


def _size(sample: list[Cell], total: float, form: str) -> float:
    stated = [cell for cell in sample if not math.isnan(cell.sample_size)]
    for cell in stated:
        if cell.sample_size <= 0 or cell.sample_size != stated[0].sample_size:
            raise InputError(
                f"{cell.row}: the sample size is {number_text(cell.sample_size)}. "
                "Give each sample one size, above 0, or remove the sample."
            )
    return stated[0].sample_size if stated else min(total, MOST_FISH) if form == COUNT else MOST_FISH


def _by_bin(sample: list[Cell]) -> dict[float, Cell]:
    found: dict[float, Cell] = {}
    for cell in sample:
        if (other := found.setdefault(cell.lower, cell)) is not cell:
            raise InputError(
                f"{cell.place}: this bin of {number_text(cell.time)} is also at {other.place}. Add up any "
                "sexes, areas and seasons, or tell fleets and surveys apart in a column named series."
            )
    return found


def _bins(cells: list[Cell]) -> list[tuple[float, float]]:
    """Each ends where the next begins. That is right too if a bin is not listed because it held no fish."""
    lowers, is_length = sorted({cell.lower for cell in cells}), cells[0].table == LENGTHS
    if len(lowers) < 2:
        raise InputError(
            f"{cells[0].place}: the {cells[0].table} have one bin, which tells nothing. Give at least two."
        )
    following, stated = dict(pairwise([*lowers, math.inf])), {cell.lower: cell.upper for cell in cells}
    for cell in cells:
        if cell.upper < cell.lower or cell.upper + (not is_length) > following[cell.lower]:
            raise InputError(
                f"{cell.place}: this bin overlaps the next. Give a series the same bins in every year."
            )
    before, last = lowers[-2:]
    if math.isnan(stated[last]):
        end = last + (last - before if is_length else 1.0)
    else:  # in 20-24, 25-29 a bin includes its last number
        end = stated[last] + (
            min(1.0, last - stated[before]) if is_length and stated[before] < last else not is_length
        )
    return list(pairwise([*lowers, tidy(end)]))
