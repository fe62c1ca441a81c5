"""A catch for every year, which is what a model needs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .messages import InputError
from .text import year_ranges

FLEET_GAP_REMEDY = 'set [data] catch_gaps = "zero" or "interpolate"'
GAP_REMEDY = f'{FLEET_GAP_REMEDY}, or "estimate" to give it an error too'


@dataclass(frozen=True, eq=False)
class CatchHistory:
    """`catch[i]` was taken in `years[i]`. `filled` lists the years that `catch_gaps` supplied."""

    years: NDArray[np.int64]
    catch: NDArray[np.float64]
    filled: tuple[int, ...] = ()


def fill_gaps(known: dict[int, float], gaps: list[int], rule: str) -> dict[int, float]:
    """The catch of the missing years. Interpolation holds the nearest value beyond either end."""
    if rule == "zero":
        return dict.fromkeys(gaps, 0.0)
    years = sorted(known)
    return dict(zip(gaps, np.interp(gaps, years, [known[year] for year in years]).tolist(), strict=True))


def complete_history(
    name: str, known: dict[int, float], first_observed: int | None, rule: str
) -> CatchHistory:
    """The catch from the first year with a catch or an abundance value to the last year with a catch."""
    if not known:
        raise InputError(
            f"{name}: there is no catch. Add a column named catch, or name the column that holds it, "
            'as in [data] columns = { Landed = "catch" }.'
        )
    if not any(known.values()):
        raise InputError(
            f"{name}: every catch is zero, so nothing sets the stock's size. Check the catch column."
        )
    first_catch = min(known)
    years = range(min(first_catch, first_observed or first_catch), max(known) + 1)
    gaps = [year for year in years if year not in known]
    if gaps and rule == "refuse":
        early = f", though abundance data begin in {gaps[0]}" if gaps[0] < first_catch else ""
        raise InputError(
            f"{name}: there is no catch for {year_ranges(gaps)}{early}. Add the catch (0 if there was none), "
            f"start later with [data] start_year = {gaps[-1] + 1}, or {GAP_REMEDY}."
        )
    catch = known | fill_gaps(known, gaps, rule)
    return CatchHistory(np.array(years), np.array([catch[year] for year in years]), tuple(gaps))
