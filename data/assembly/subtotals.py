"""Catches that are the sum of others, and so must not be added to them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from ..messages import Notices
from ..series import Series
from ..tables.roles.headers import VERSIONS, Meaning, qualifiers
from ..text import quoted_listing
from ..words import TOTALS

_ROUNDING = 0.005
_EXACT = 1e-6
_ALL_SUBSETS = 10  # with more catches than this, only neighbours are tried
_MOST_PARTS = 40


def known_catch(series: Series) -> dict[int, float]:
    return {int(point.time): point.value for point in series.points if not math.isnan(point.value)}


def is_named_total(series: Series) -> bool:
    return bool(TOTALS & set(series.name.casefold().split("_")))


def is_subtotal(series: Series) -> bool:
    """As `catch_north_total`, whose name has more to it than a catch and a total."""
    own = qualifiers(Meaning("catch", series.name.casefold()))
    return is_named_total(series) and ("subtotal" in own or bool(own - VERSIONS))


def without_double_counts(parts: list[Series], notices: Notices) -> list[Series]:
    """Each total or subtotal takes the place of its parts."""
    while len(parts) > 1 and (found := _find_sum(parts)):
        total, members = found
        rest = [part for at, part in enumerate(parts) if at != total and at not in members]
        if not rest:
            message = f"{parts[total].place} is the sum of the other catches, and is used alone."
            notices.note("read", message)
            return [parts[total]]
        labels = quoted_listing(parts[at].label for at in members)
        notices.note("read", f"{parts[total].place} is the sum of {labels}, and is used in their place.")
        if is_subtotal(parts[total]):  # one more fleet; a bare total that leaves a column out stays in doubt
            subtotal = replace(parts[total], name=f"subtotal{len(parts)}", fleet=parts[members[0]].fleet)
            parts = [subtotal, *rest]
        else:
            parts = [parts[total], *rest]
    return parts


def _find_sum(parts: list[Series]) -> tuple[int, tuple[int, ...]] | None:
    catches = [known_catch(part) for part in parts]
    wholes = [at for at, part in enumerate(parts) if is_named_total(part)]
    plain = [at for at, part in enumerate(parts) if part.fleet == "no"]
    wholes = wholes or (plain if len(plain) == 1 else [])
    free = [at for at, part in enumerate(parts) if part.is_column and part.fleet != "declared"]
    candidates = {*wholes, *(free if len(parts) <= _ALL_SUBSETS else ())}
    for total in sorted(candidates, key=lambda at: (sum(catches[at].values()), at)):
        own, others = catches[total], [at for at in range(len(parts)) if at != total]
        if total in wholes and _adds_up(own, [catches[at] for at in others], _ROUNDING):
            return total, tuple(others)
        # Without a word such as "total", only an exact sum of changing catches is more than chance.
        if len(parts) > _MOST_PARTS or not (total in wholes or len(set(own.values())) >= 3):
            continue
        for tolerance in (_EXACT, _ROUNDING) if total in wholes else (_EXACT,):
            for members in _subsets([at for at in others if any(catches[at].values())]):
                if _adds_up(own, [catches[at] for at in members], tolerance):
                    return total, members
    return None


def _subsets(items: list[int]) -> Iterator[tuple[int, ...]]:
    for size in range(len(items), 1, -1):
        if len(items) <= _ALL_SUBSETS:
            yield from combinations(items, size)
        else:
            yield from (tuple(items[at : at + size]) for at in range(len(items) - size + 1))


def _adds_up(total: dict[int, float], members: list[dict[int, float]], tolerance: float) -> bool:
    sums = {year: math.fsum(one.get(year, 0.0) for one in members) for year in set().union(*members)}
    return all(math.isclose(total.get(year, math.nan), x, rel_tol=tolerance) for year, x in sums.items())
