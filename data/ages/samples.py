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
from ..words import TOTALS
from .headers import COUNT, PERCENT, PROPORTION

MOST_FISH = 200  # fish of one haul are alike, so more of them seldom tell more
_TOTALS = {PROPORTION: 1.0, PERCENT: 100.0}
_ROUNDING = 0.03
_WHOLES = TOTALS | {"combined", "both"}  # labels of a sample's parts together


def as_samples(cells: list[Cell], form: str, origin: str, notices: Notices) -> list[Cell]:
    """Every sample of a series gets all its bins. `form` is what the header calls the amounts, if it does."""
    if negative := [cell for cell in cells if cell.value < 0]:
        raise InputError(
            f"{negative[0].place}: {number_text(negative[0].value)} is negative. Correct it, or if it marks "
            f"a missing value, set [data] missing = [{number_text(negative[0].value)}]."
        )
    samples = list(map(_without_totals, grouped(cells, lambda cell: (cell.series, cell.time)).values()))
    if empty := [sample[0].time for sample in samples if not _total(sample)]:
        notices.note("ignored-row", f"{origin}: there are no fish in {year_ranges(empty)}.")
    if not (samples := list(filter(_total, samples))):
        raise InputError(f"{origin}: every value is zero or missing. Fill them in, or leave the file out.")
    if blank := [cell for sample in samples for cell in sample if math.isnan(cell.value)]:
        notices.note("assumed", f"{blank[0].place}: an empty cell in a sample is read as no fish.")
    parts = [part for sample in samples for part in grouped(sample, lambda cell: cell.part).values()]
    if len(parts) > len(samples):
        notices.note("assumed", f"{origin}: the sexes, areas or other parts of a sample are added up.")
    _refuse_biology(parts, origin)
    form, found = form or _form_of(parts) or _form_of(samples) or COUNT, list[Cell]()
    for own in grouped(samples, lambda sample: sample[0].series).values():
        bins, remedy = _bins([cell for sample in own for cell in sample]), "Use wider bins, or fewer samples."
        limits.check_limit(origin, len(found) + len(bins) * len(own), limits.BINS, "bins", remedy)
        for sample in own:
            by_bin, total = _by_bin(sample), _total(sample)
            _check_total(sample[0], total, form)
            size = _stated_size(sample) or (min(total, MOST_FISH) if form == COUNT else MOST_FISH)
            for lower, upper in bins:
                cell, share = (by_bin[lower] or sample)[0], tidy(_total(by_bin[lower]) / total)
                found.append(cell._replace(lower=lower, upper=upper, value=share, sample_size=size))
    if not all(map(_stated_size, samples)):
        usual = f"its number of fish, up to {MOST_FISH}" if form == COUNT else f"{MOST_FISH} fish"
        notices.note("assumed", f"{origin}: a sample with no sample_size counts as {usual}.")
    return found


def _total(cells: list[Cell]) -> float:
    return math.fsum(cell.value for cell in cells if cell.value > 0)


def _without_totals(sample: list[Cell]) -> list[Cell]:
    return [cell for cell in sample if _WHOLES.isdisjoint(cell.part.split())] or sample


def _are_whole(samples: list[list[Cell]]) -> bool:
    return all(cell.value % 1 == 0 for sample in samples for cell in sample if cell.value > 0)


def _refuse_biology(samples: list[list[Cell]], origin: str) -> None:
    """Older fish are fewer, but they are heavier, longer and more often mature."""
    by_age = [[cell.value for cell in sorted(sample) if cell.value > 0] for sample in samples]
    grown = [own for own in by_age if len(own) > 3 and own[-1] > 2 * own[0]]
    rising = [own for own in grown if all(older > 0.9 * younger for younger, older in pairwise(own))]
    if samples[0][0].table != LENGTHS and 2 * len(rising) > len(samples) > 2 and not _are_whole(samples):
        raise InputError(
            f"{origin}: its values rise with age, as weights do, so they are not read as numbers of fish. "
            'Name the file like "weight_at_age.csv" or "maturity.csv". If they are fish, give whole counts.'
        )


def _form_of(samples: list[list[Cell]]) -> str:
    """By the middle total, so that one faulty sample is refused, and does not turn the rest into counts."""
    middle = statistics.median(map(_total, samples))
    form = PROPORTION if middle < 2 else PERCENT if abs(middle / 100 - 1) <= _ROUNDING else ""
    return "" if _are_whole(samples) else form


def _check_total(first: Cell, total: float, form: str) -> None:
    if form in _TOTALS and abs(total / _TOTALS[form] - 1) > _ROUNDING:
        whose = f" of {quoted(first.series)}" if first.series else ""
        raise InputError(
            f"{first.row}: the {first.table}{whose} in {number_text(first.time)} "
            f"add up to {total:.4g}, and not to {_TOTALS[form]:g}. Correct them, or give counts of fish."
        )


def _stated_size(sample: list[Cell]) -> float:
    """That of its parts added up, unless they all repeat one size. It is 0 if none is stated."""
    sizes: dict[str, float] = {}
    for cell in sample:
        size = cell.sample_size
        if size <= 0 < _total([cell]) or (size > 0 and sizes.setdefault(cell.part, size) != size):
            remedy = "Give each sample one size, above 0, or remove the sample."
            raise InputError(f"{cell.row}: the sample size is {number_text(size)}. {remedy}")
    return sum(set(sizes.values()) if len(set(sizes.values())) == 1 else sizes.values())


def _by_bin(sample: list[Cell]) -> dict[float, list[Cell]]:
    for first, *others in grouped(sample, lambda cell: (cell.lower, cell.part)).values():
        if others:
            raise InputError(
                f"{others[0].place}: this bin of {number_text(first.time)} is also at {first.place}. Add up "
                "the rows, or tell them apart in a column named series, sex, category or area."
            )
    return grouped(sample, lambda cell: cell.lower)


def _bins(cells: list[Cell]) -> list[tuple[float, float]]:
    """Each ends where the next begins. That is right too if a bin is not listed because it held no fish."""
    lowers, is_length = sorted({cell.lower for cell in cells}), cells[0].table == LENGTHS
    if len(lowers) < 2:
        raise InputError(f"{cells[0].place}: the {cells[0].table} have one bin. Give at least two.")
    following, stated = dict(pairwise([*lowers, math.inf])), {cell.lower: cell.upper for cell in cells}
    for cell in cells:
        if cell.upper < cell.lower or cell.upper + (not is_length) > following[cell.lower]:
            raise InputError(f"{cell.place}: this bin overlaps the next. Give every year the same bins.")
    before, last = lowers[-2:]
    if math.isnan(stated[last]):
        end = last + (last - before if is_length else 1.0)
    else:  # in 20-24, 25-29 a bin includes its last number
        gap = min(1.0, last - stated[before]) if stated[before] < last else 0.0
        end = stated[last] + (gap if is_length else 1.0)
    return list(pairwise([*lowers, tidy(end)]))
