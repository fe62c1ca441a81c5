"""How soon a stock can reach its target, and the catch that gets it there by a given year."""

from typing import Any

import numpy as np

from ...models.base import Array
from ..settings import ProjectionSettings, ReferenceSettings
from .futures import Futures
from .policies import first_year_of

_HALVINGS = 14


def rebuilding_plan(
    futures: list[Futures], horizon: int, settings: ProjectionSettings, reference: ReferenceSettings
) -> dict[str, Any]:
    """The `rebuilding` of summary.json. `tmin` and `catch` are None where even no fishing is too slow."""
    first, wanted = first_year_of(futures[0].fit.problem, settings), settings.rebuild_probability
    starts = [part.after_interim(horizon) for part in futures]
    reached = np.flatnonzero(_chance_at_target(futures, starts, 0.0, reference.target, wanted) >= wanted)
    tmin = int(reached[0]) if len(reached) else None
    years = 2 * tmin if tmin else settings.years
    years = years if settings.rebuild_by is None else settings.rebuild_by - first
    starts = [part.after_interim(years) for part in futures]

    def rebuilds(catch: float) -> bool:
        return bool(_chance_at_target(futures, starts, catch, reference.target)[-1] >= wanted)

    low, high = 0.0, float(np.median(np.concatenate([part.draws("MSY") for part in futures]))) + 1e-300
    is_possible = rebuilds(0.0)
    for _ in range(_HALVINGS):  # a large catch is capped, so a very productive stock may pass at any
        if not (is_possible and rebuilds(high)):
            break
        low, high = high, 2 * high
    for _ in range(_HALVINGS * is_possible):
        middle = 0.5 * (low + high)
        low, high = (middle, high) if rebuilds(middle) else (low, middle)
    return {"probability": wanted, "tmin": tmin, "by": first + years, "catch": low if is_possible else None}


def _chance_at_target(
    futures: list[Futures],
    starts: list[tuple[Array, Array]],
    catch: float,
    target: float,
    enough: float = 2.0,
) -> Array:
    """In each year from the first of advice, until it is `enough`."""
    states = [part.model.working_copy(state) for part, (state, _) in zip(futures, starts, strict=True)]
    demands, years, chances = [catch / part.size for part in futures], len(starts[0][1]), []
    for t in range(years + 1):
        depletion = [part.model.depletion(state) for part, state in zip(futures, states, strict=True)]
        chances.append((np.concatenate(depletion) >= target).mean())
        if t == years or chances[-1] >= enough:
            break
        for part, state, demand, (_, factors) in zip(futures, states, demands, starts, strict=True):
            part.model.step(state, part.parameters, demand, False, factors[t])
    return np.array(chances)
