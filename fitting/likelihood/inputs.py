"""A problem as a few arrays of numbers, so that one compiled density serves any stock and any priors."""

from typing import Any, NamedTuple

import numpy as np
from numba import carray
from scipy.linalg import solveh_banded

from ...models.base import Array
from ...models.compiled import inlined, jitable
from ..problem import Problem
from .coordinates import ANCHOR, ANCHOR_SD, Coordinates
from .parameters import prior_table

# The columns of `observed` and of `series`. A series names its parameters by their place; -1 is none.
SERIES, YEAR, FRACTION, LOG_VALUE, OWN_VARIANCE = range(5)
SIZE_AT, Q_AT, SD_AT = range(3)
FREE, DEVIATIONS, MAX_RATE, EARLIER_COHORTS, PASSES, RECORD, TAPE = range(7)

_REFERENCE_SD = 0.2


class Inputs(NamedTuple):
    priors: Array
    series: Array
    observed: Array
    catch: Array
    constants: Array
    facts: Array
    reference: Array  # a rough log path: a row times (1, first log state, each series' log scale)


class Path(NamedTuple):
    """What a point of the sampler's space stands for, and its log density."""

    parameters: Any
    log_depletion: Any
    rate: Any
    deviation: Any
    log_density: Any


def inputs_of(problem: Problem, coordinates: Coordinates, record: bool) -> Inputs:
    series, observed = _observation_tables(problem, list(coordinates.priors))
    facts = [
        len(coordinates.free),
        problem.deviation_count * problem.is_stochastic,
        problem.model.max_rate,
        problem.model.earlier_cohorts,
        coordinates.passes,
        record,
        2,  # the kernel raises this to the length of tape that it needs
    ]
    direction = [coordinates.direction.get(name, 0.0) for name in coordinates.priors]
    return Inputs(
        prior_table(coordinates.priors.values(), direction),
        series,
        observed,
        problem.catch,
        problem.model.constants,
        np.array(facts, dtype=float),
        _reference_weights(observed, len(series), len(problem.years) + 1),
    )


def pack(inputs: Inputs) -> Array:
    """One block of memory: each array's start, rows and columns, and then the arrays."""
    starts = 3 * len(inputs) + np.cumsum([0, *(part.size for part in inputs)])
    header = [(start, *part.shape, 1)[:3] for start, part in zip(starts, inputs, strict=False)]
    return np.concatenate([np.ravel(header), *(part.ravel() for part in inputs)], dtype=float)


@inlined
def _list(packed: Any, i: int) -> Array:
    start = int(packed[3 * i])
    return carray(packed, start + int(packed[3 * i + 1] * packed[3 * i + 2]))[start:]


@inlined
def _table(packed: Any, i: int) -> Array:
    return _list(packed, i).reshape(int(packed[3 * i + 1]), int(packed[3 * i + 2]))


@jitable
def unpack(p: Any) -> Inputs:
    return Inputs(
        _table(p, 0), _table(p, 1), _table(p, 2), _list(p, 3), _list(p, 4), _list(p, 5), _table(p, 6)
    )


def _observation_tables(problem: Problem, names: list[str]) -> tuple[Array, Array]:
    """A prior on depletion is one more observation: of B/K, so with neither K nor q in its scale."""
    place = {name: i for i, name in enumerate(names)}
    series: dict[tuple[int, int, int], int] = {}
    rows: list[tuple[Any, ...]] = [
        ((place["K"], place.get(row.q, -1), place[row.extra_sd]), row.time, row.value, row.log_sd)
        for row in problem.observations.itertuples()
    ]
    rows += [((-1, -1, -1), each.year, *each.prior.numbers) for each in problem.depletion_priors]
    if ANCHOR in place:
        rows.append(((place["K"], place[ANCHOR], -1), problem.years[-1] + 1, 1.0, ANCHOR_SD))
    observed = np.empty((len(rows), 5))
    for i, (places, time, value, sd) in enumerate(rows):
        year, fraction = problem.year_and_fraction(time)
        observed[i] = series.setdefault(places, len(series)), year, fraction, np.log(value), sd**2
    return np.array(list(series), dtype=float).reshape(-1, 3), observed


def _reference_weights(observed: Array, series: int, states: int) -> Array:
    """The mean of a random walk through the observations, which is linear in their scales."""
    step = _REFERENCE_SD**-2
    bands, pulls = np.zeros((2, states)), np.zeros((states, 2 + series))
    bands[0], bands[0, -1], bands[1] = 2 * step, step, -step
    pulls[0, 1] = step
    for row in observed:
        t, weight = int(row[YEAR]), 1.0 / (row[OWN_VARIANCE] + _REFERENCE_SD**2)
        shares = np.array([1.0 - row[FRACTION], row[FRACTION]])
        bands[0, t : t + 2] += weight * shares**2
        bands[1, t] += weight * shares.prod()
        pulls[t : t + 2, 0] += weight * shares * row[LOG_VALUE]
        pulls[t : t + 2, 2 + int(row[SERIES])] -= weight * shares
    return np.ascontiguousarray(solveh_banded(bands, pulls, lower=True))
