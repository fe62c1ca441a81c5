"""How soon a stock can reach its target, and the catch that gets it there by a given year."""

from typing import Any

import numpy as np

from ...models.parameters import Array
from ...models.searches import largest
from ..settings.sections import ProjectionSettings, ReferenceSettings
from .futures import Futures, first_year_of

_HALVINGS = 14
_LEAST_FIRST_TRY = 1e-3  # of K, for a stock with next to no MSY


def rebuilding_plan(
    futures: list[Futures], horizon: int, settings: ProjectionSettings, reference: ReferenceSettings
) -> dict[str, Any]:
    """The `rebuilding` of summary.json. `tmin` and `catch` are None where even no fishing is too slow."""
    first, wanted = first_year_of(futures[0].fit.problem, settings), settings.rebuild_probability
    searched = max(horizon, settings.years, (settings.rebuild_by or first) - first)
    starts = [part.after_interim(searched) for part in futures]
    target = np.concatenate([reference.limits(part.draws).target for part in futures])
    reached = np.flatnonzero(_chance_rebuilt(futures, starts, 0.0, target, wanted) >= wanted)
    tmin = int(reached[0]) if len(reached) else None
    years = 2 * tmin if tmin else settings.years
    years = years if settings.rebuild_by is None else settings.rebuild_by - first
    starts = [part.after_interim(years) for part in futures]

    def rebuilds(catch: float) -> bool:
        return bool(_chance_rebuilt(futures, starts, catch, target)[-1] >= wanted)

    tries = np.concatenate([np.maximum(part.msy, _LEAST_FIRST_TRY * part.size) for part in futures])
    catch, too_much = None, float(np.median(tries))
    if rebuilds(0.0):
        while rebuilds(too_much):  # this ends, since no stock can supply every catch
            too_much *= 2
        catch = float(largest(lambda x: np.array(rebuilds(float(x))), np.array(too_much), _HALVINGS))
    plan = {"probability": wanted, "tmin": tmin, "by": first + years, "catch": catch}
    return plan | {"years_searched": searched}


def _chance_rebuilt(
    futures: list[Futures],
    starts: list[tuple[Array, Array]],
    catch: float,
    target: Array,
    enough: float = 2.0,
) -> Array:
    """Of being at the target, having supplied the catch. By year from the first of advice, until `enough`."""
    states = [part.model.working_copy(state) for part, (state, _) in zip(futures, starts, strict=True)]
    demands, years, chances = [catch / part.size for part in futures], len(starts[0][1]), []
    supplied = np.ones(sum(map(len, states)), bool)
    for t in range(years + 1):
        depletion = [part.model.depletion(state) for part, state in zip(futures, states, strict=True)]
        chances.append((supplied & (np.concatenate(depletion) >= target)).mean())
        if t == years or chances[-1] >= enough:
            break
        parts = zip(futures, states, demands, starts, strict=True)
        supplied &= np.concatenate([part.supplies(state, x, run[t]) for part, state, x, (_, run) in parts])
    return np.array(chances)
