"""Join the tables by age and length to a stock's fleets and surveys, and refuse what does not fit them."""

import math
from dataclasses import replace

import pandas as pd

from ..keys import suggest
from ..messages import InputError, Notices
from ..options import DataOptions
from ..series import ABUNDANCE_KINDS, Series, grouped
from ..stock import Stock
from ..structure import (
    AGEING_ERROR,
    AGES,
    ALL_FLEETS,
    BIOLOGY,
    COMPOSITIONS,
    FLEET_CATCH,
    IN_NUMBERS,
    NUMBERS,
    SHARES,
    Cell,
    structure_of,
)
from ..text import number_text, quoted, quoted_listing
from ..words import slug, words_of

_WHOLE_CATCH = ("catch", "fishery", "commercial", "landings", "total", "all")
_ROUNDING = 0.03


def with_structure(
    stock: Stock, cells: list[Cell], spare: list[Cell], series: list[Series], is_saved: bool
) -> Stock:
    """`series` are the stock's, before any years were cut. `spare` cells give way to others of their kind."""
    by_table = grouped(cells, lambda cell: cell.table)
    if fleets := grouped(by_table.pop(FLEET_CATCH, []), lambda cell: cell.series):
        catches = {name: {int(cell.time): cell.value for cell in own} for name, own in fleets.items()}
        stock = replace(stock, fleets=catches)
    if counted := by_table.pop(IN_NUMBERS, []):
        stock = replace(stock, in_numbers=tuple(cell.series for cell in counted))
    if not by_table and not spare:
        return stock
    surveys = list(dict.fromkeys(one.name for one in series if one.kind in ABUNDANCE_KINDS))
    notices, kept = Notices(stock.notices), dict[tuple[str, str], list[Cell]]()
    for is_spare, given in ((False, [cell for own in by_table.values() for cell in own]), (True, spare)):
        for (origin, table, name), own in grouped(given, lambda x: (x.origin, x.table, x.series)).items():
            if table in COMPOSITIONS and not is_saved:
                name = _owner(own[0], list(stock.fleets), surveys)
                if not own[0].series:
                    notices.note("assumed", f"{origin}: these {table} are taken to be of {quoted(name)}.")
            earlier = kept.setdefault((AGES if table == NUMBERS else table, name), [])
            subject = f"the {table.replace('_', ' ')}{f' of {quoted(name)}' * bool(name)}"
            if earlier and is_spare:
                notices.note("assumed", f"{earlier[0].origin} gives {subject}, in place of {origin}.")
            elif earlier and table in COMPOSITIONS:
                raise InputError(
                    f"{own[0].row}: {subject} are also at {earlier[0].row}. Put them in one table under one "
                    "name, or name their fleets and surveys in a column named series."
                )
            else:
                earlier += [cell._replace(series=name) for cell in own]
    _check_biology([cell for (table, _), own in kept.items() if table not in COMPOSITIONS for cell in own])
    structure = structure_of(cell for own in kept.values() for cell in own)
    return replace(stock, structure=within_years(structure, stock.options), notices=tuple(notices))


def within_years(structure: pd.DataFrame, options: DataOptions) -> pd.DataFrame:
    """Tables of biology keep their years, since they may fill the gaps of others."""
    first, last = options.start_year or -math.inf, options.end_year or math.inf
    is_within = structure["time"].between(first, last + 1, "left")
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


def _check_biology(cells: list[Cell]) -> None:
    seen: dict[tuple[object, ...], Cell] = {}
    for cell in cells:
        name, is_share = cell.table.replace("_", " "), cell.table in SHARES
        if cell.table not in (*BIOLOGY, *SHARES):
            raise InputError(f"{cell.place}: there is no table {quoted(cell.table)}. Restore the saved file.")
        key = cell.table, *(None if math.isnan(x) else x for x in (cell.time, cell.lower, cell.upper))
        first, other = seen.setdefault((cell.table,), cell), seen.setdefault(key, cell)
        if other is not cell or math.isnan(cell.time) != math.isnan(first.time):
            raise InputError(
                f"{cell.place}: the {name} at age {number_text(cell.lower)} is also given at "
                f"{(first if other is cell else other).place}. Keep one, with both sexes together."
            )
        is_positive = cell.value > 0 or (cell.value == 0 and cell.table == "mature_weight")
        if not (0 <= cell.value <= 1 if is_share else is_positive):
            raise InputError(
                f"{cell.place}: {number_text(cell.value)} cannot be a {name}. Give a value "
                f"{'from 0 to 1' if is_share else 'above 0'}, or leave the cell empty."
            )
        if cell.table == AGEING_ERROR and not math.isnan(cell.time):
            raise InputError(f"{cell.place}: one matrix of ageing error serves all years. Remove the years.")
    errors = [cell for cell in cells if cell.table == AGEING_ERROR]
    for age, own in grouped(errors, lambda cell: cell.lower).items():
        if abs((total := math.fsum(cell.value for cell in own)) - 1) > _ROUNDING:
            raise InputError(
                f"{own[0].place}: the chances of each read age, at the true age {number_text(age)}, add up "
                f"to {total:.4g}, and not to 1. Correct them."
            )
