"""Join the tables by age and length to a stock's fleets and surveys, and refuse what does not fit them."""

import math
from dataclasses import replace

import pandas as pd

from ..keys import suggest
from ..messages import InputError, Notice
from ..options import DataOptions
from ..series import ABUNDANCE_KINDS, Series, grouped
from ..stock import Stock
from ..structure import (
    AGEING_ERROR,
    ALL_FLEETS,
    BIOLOGY,
    COMPOSITIONS,
    FLEET_CATCH,
    LENGTHS,
    Cell,
    structure_of,
)
from ..text import number_text, quoted, quoted_listing
from ..words import slug, words_of

_WHOLE_CATCH = ("catch", "fishery", "commercial", "landings", "total", "all")
_ROUNDING = 0.03


def with_structure(stock: Stock, cells: list[Cell], series: list[Series], is_saved: bool) -> Stock:
    """`series` are the stock's, before any years were cut."""
    if saved := [cell for cell in cells if cell.table == FLEET_CATCH]:
        by_fleet = grouped(saved, lambda cell: cell.series)
        stock = replace(
            stock, fleets={name: {int(x.time): x.value for x in own} for name, own in by_fleet.items()}
        )
    cells = [cell for cell in cells if cell.table != FLEET_CATCH]
    if not cells:
        return stock
    surveys = list(dict.fromkeys(one.name for one in series if one.kind in ABUNDANCE_KINDS))
    notices, named = list(stock.notices), [cell for cell in cells if cell.table not in COMPOSITIONS]
    samples = [cell for cell in cells if cell.table in COMPOSITIONS]
    firsts: dict[tuple[bool, str], Cell] = {}
    for (origin, *_), own in grouped(samples, lambda cell: (cell.origin, cell.table, cell.series)).items():
        first = own[0]
        name = first.series if is_saved else _owner(first, list(stock.fleets), surveys)
        if (other := firsts.setdefault((first.table == LENGTHS, name), first)) is not first:
            raise InputError(
                f"{first.row}: the {first.table} of {quoted(name)} are also at {other.row}. Put them in one "
                "table under one name, or name their fleets and surveys in a column named series."
            )
        if not first.series:
            notices.append(
                Notice("assumed", f"{origin}: these {first.table} are taken to be of {quoted(name)}.")
            )
        named += [cell._replace(series=name) for cell in own]
    cells = named
    _refuse_repeats([cell for cell in cells if cell.table not in COMPOSITIONS])
    _check_biology(cells)
    return replace(stock, structure=within_years(structure_of(cells), stock.options), notices=tuple(notices))


def within_years(structure: pd.DataFrame, options: DataOptions) -> pd.DataFrame:
    """Tables of biology keep their years, since they may fill the gaps of others."""
    is_within = structure["time"].between(
        options.start_year or -math.inf, (options.end_year or math.inf) + 1, "left"
    )
    return structure[is_within | ~structure["table"].isin(COMPOSITIONS)].reset_index(drop=True)


def _owner(cell: Cell, fleets: list[str], surveys: list[str]) -> str:
    """The fleet or survey that a sample names; or, if it names none, that its file's name does."""
    known = list(dict.fromkeys([*fleets, *surveys]))
    whole = fleets[0] if len(fleets) == 1 else ALL_FLEETS
    if cell.series:
        alike = [name for name in known if slug(name) == slug(cell.series)]
        if cell.series in known or alike or slug(cell.series) in _WHOLE_CATCH:
            return cell.series if cell.series in known else [*alike, whole][0]
        raise InputError(
            f"{cell.row}: there is no fleet or survey {quoted(cell.series)} among "
            f"the catches and the indices. {suggest(cell.series, known or [ALL_FLEETS])}"
        )
    origin = cell.origin
    words = f"_{'_'.join(words_of(origin.rpartition('/')[2]))}_"
    named = [name for name in known if f"_{slug(name)}_" in words]
    if not named and "_survey_" in words:
        named = surveys if len(surveys) == 1 else []
    elif not named and (len(fleets) == 1 or "_catch_" in words):
        return whole
    if len(named) != 1:
        raise InputError(
            f"{origin}: it does not say whose {cell.table} these are. Add a column named series, with one of "
            f"{quoted_listing([*known, ALL_FLEETS])}."
        )
    return named[0]


def _refuse_repeats(cells: list[Cell]) -> None:
    seen: dict[tuple[object, ...], Cell] = {}
    for cell in cells:
        key = cell.table, *(None if math.isnan(x) else x for x in (cell.time, cell.lower, cell.upper))
        first = seen.setdefault((cell.table,), cell)
        if (other := seen.setdefault(key, cell)) is not cell or math.isnan(cell.time) != math.isnan(
            first.time
        ):
            raise InputError(
                f"{cell.place}: the {cell.table.replace('_', ' ')} at age {number_text(cell.lower)} is also "
                f"given at {(first if other is cell else other).place}. Keep one, with both sexes together."
            )


def _check_biology(cells: list[Cell]) -> None:
    for cell in cells:
        is_share, may_be_zero = cell.table in ("maturity", AGEING_ERROR), cell.table == "mature_weight"
        if cell.table not in (*BIOLOGY, AGEING_ERROR, *COMPOSITIONS):
            raise InputError(
                f"{cell.place}: there is no table {quoted(cell.table)}. Restore the file as stockfit wrote "
                "it."
            )
        if cell.table in COMPOSITIONS or (0 <= cell.value <= 1 if is_share else cell.value > 0):
            continue
        if not (may_be_zero and cell.value == 0):
            raise InputError(
                f"{cell.place}: {number_text(cell.value)} cannot be a {cell.table.replace('_', ' ')}. Give a "
                f"value {'from 0 to 1' if is_share else 'above 0'}, or leave the cell empty."
            )
    errors = [cell for cell in cells if cell.table == AGEING_ERROR]
    if dated := [cell for cell in errors if not math.isnan(cell.time)]:
        raise InputError(
            f"{dated[0].place}: one matrix of ageing error serves all years. Remove its column of years."
        )
    for age, own in grouped(errors, lambda cell: cell.lower).items():
        if abs((total := math.fsum(cell.value for cell in own)) - 1) > _ROUNDING:
            raise InputError(
                f"{own[0].place}: the chances of each read age, at the true age {number_text(age)}, add up "
                f"to {total:.4g}, and not to 1. Correct them."
            )
