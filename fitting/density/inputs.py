"""A problem as a few arrays of numbers, so that one compiled density serves any stock and any priors."""

from typing import Any, NamedTuple

import numpy as np
from numba import carray
from scipy.linalg import solveh_banded

from ...models.base import Array
from ...models.compiling.jit import inlined, jitable
from ..problem.stock_problem import Problem
from .coordinates.choice import ANCHOR, ANCHOR_SD, Coordinates
from .coordinates.parameters import prior_table

# The columns of `observed` and of `series`. A series names its parameters by their place; -1 is none.
SERIES, YEAR, FRACTION, LOG_VALUE, OWN_VARIANCE, SINCE, GAP, POWER = range(8)  # a prior has a power of 0
SIZE_AT, Q_AT, SD_AT, CREEP_AT, DRIFT_AT = range(5)
FREE, DEVIATIONS, MAX_RATE, EARLIER_COHORTS, PASSES, RECORD, TAPE = range(7)
CATCH_SD_AT, MULTIPLIER_AT, DF_AT, EFFECTS_AT, HAS_CATCH_ERROR = range(7, 12)

_REFERENCE_SD = 0.2


class Inputs(NamedTuple):
    priors: Array
    series: Array
    observed: Array
    catch: Array
    constants: Array
    facts: Array
    reference: Array  # a rough log path: a row times (1, first log state, each series' log scale)
    yearly: Array  # whether the catch is under-reported, and then each covariate
    catch_variance: Array


class Path(NamedTuple):
    """What a point of the sampler's space stands for, and its log density."""

    parameters: Any
    log_depletion: Any
    rate: Any
    deviation: Any
    catch: Any
    offset: Any
    log_density: Any


def inputs_of(problem: Problem, coordinates: Coordinates) -> Inputs:
    place = {name: i for i, name in enumerate(coordinates.priors) if name == ANCHOR or problem.has(name)}
    series, observed = _observation_tables(problem, place)
    facts = [
        len(coordinates.free),
        problem.deviation_count * problem.is_stochastic,
        problem.model.max_rate,
        problem.model.earlier_cohorts,
        coordinates.passes,
        False,
        2,  # the kernel raises this to the length of tape that it needs
        *(place.get(name, -1) for name in ("catch_sd", "catch_multiplier", "observation_df")),
        min((list(problem.priors).index(name) for name in problem.covariates.effects), default=-1),
        problem.has_catch_error,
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
        np.column_stack([problem.unreported, problem.covariates.values]),
        problem.catch_variance,
    )


def pack(inputs: Inputs) -> Array:
    """One block of memory: each array's start, rows and columns, and then the arrays."""
    starts = 3 * len(inputs) + np.cumsum([0, *(part.size for part in inputs)])
    header = [(start, *part.shape, 1)[:3] for start, part in zip(starts, inputs, strict=False)]
    return np.concatenate([np.ravel(header), *(part.ravel() for part in inputs)], dtype=float)


@inlined
def list_at(packed: Any, i: int) -> Array:
    start = int(packed[3 * i])
    return carray(packed, start + int(packed[3 * i + 1] * packed[3 * i + 2]))[start:]


@inlined
def table_at(packed: Any, i: int) -> Array:
    return list_at(packed, i).reshape(int(packed[3 * i + 1]), int(packed[3 * i + 2]))


@jitable
def unpack(p: Any) -> Inputs:
    return Inputs(
        table_at(p, 0),
        table_at(p, 1),
        table_at(p, 2),
        list_at(p, 3),
        list_at(p, 4),
        list_at(p, 5),
        table_at(p, 6),
        table_at(p, 7),
        list_at(p, 8),
    )


def _observation_tables(problem: Problem, place: dict[str, int]) -> tuple[Array, Array]:
    """A prior on depletion is one more observation: of B/K, so with neither K nor q in its scale."""
    power = problem.likelihood_power
    rows: list[tuple[Any, ...]] = [
        (("K", x.q, x.extra_sd, x.creep, x.drift_sd), x.time, x.value, x.log_sd, x.since, x.gap, power)
        for x in problem.observations.itertuples()
    ]
    rows += [(("",) * 5, each.year, *each.prior.numbers, 0, 0, False) for each in problem.depletion_priors]
    if ANCHOR in place:
        rows.append((("K", ANCHOR, "", "", ""), problem.years[-1] + 1, 1.0, ANCHOR_SD, 0, 0, False))
    series: dict[tuple[int, ...], int] = {}
    observed = np.empty((len(rows), 8))
    for i, (names, time, value, sd, *rest) in enumerate(rows):
        number = series.setdefault(tuple(place.get(name, -1) for name in names), len(series))
        observed[i] = number, *problem.year_and_fraction(time), np.log(value), sd**2, *rest
    return np.array(list(series), dtype=float).reshape(-1, 5), observed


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
