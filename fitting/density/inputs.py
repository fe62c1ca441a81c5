"""A stock's problem as compiled code takes it, and the terms that every choice of coordinates shares."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import solveh_banded

from ...models.compiling.jit import jitable
from ...models.compiling.packing import records
from ...models.compiling.traced import lift, vector
from ...models.parameters import STOCK, Array, Jitable, Number, Packed, Vector
from ..observations.catch import CATCH_MULTIPLIER, CATCH_SD, catch_log_sd, next_normal
from ..observations.index import dated
from ..problem.definition import Definition
from ..problem.stock_problem import Problem
from .coordinates.choice import Coordinates, production_guide, pseudo_rows
from .coordinates.index_rows import IndexRows, packed_index_rows
from .coordinates.parameters import Normal, prior_table
from .coordinates.tangent import Damping
from .layout import ABSENT, Layout
from .likelihood import Likelihood, likelihood_of

_REFERENCE_SD = 0.2


class PackedNoise(NamedTuple):
    """The places of its parameters, and of the covariates' effects. `covariates` has a row for each year.

    With regimes, one of the last two has the place of each year's productivity. The other is empty.
    """

    parameters_at: np.ndarray
    constants: Array
    has_mean_one: int
    effects_at: np.ndarray
    covariates: Array
    on_recruits_at: np.ndarray
    on_growth_at: np.ndarray


class PackedCatches(NamedTuple):
    rows: np.ndarray
    sd_at: int
    multiplier_at: int
    first_normal: int  # ABSENT if the catches have no error


class Inputs(NamedTuple):
    priors: np.ndarray
    constants: Packed  # the model's
    noise: PackedNoise
    catches: PackedCatches
    likelihood: Likelihood
    earlier_cohorts: int
    first_deviation: int  # ABSENT without noise
    # These only steer the coordinates.
    indices: IndexRows
    reference: Array  # a rough log path: a row times (1, first log state, each series' log scale)
    production: Normal  # of ln(r K)
    passes: int
    damping: Damping


class Path(NamedTuple):
    """What a point of the sampler's space stands for, and its log density."""

    parameters: Vector
    log_depletion: Vector
    harvest_rate: Vector
    deviation: Vector
    log_density: Number


def packed_noise(problem: Definition, layout: Layout) -> PackedNoise:
    noise, covariates, regimes = problem.noise, problem.covariates, problem.regimes
    yearly = layout.places(regimes.names_in(problem.years) if regimes.changes else [])
    none = layout.places([])
    return PackedNoise(
        layout.places(each.name for each in noise.parameters),
        noise.constants,
        int(noise.process_error.has_mean_one),
        layout.places(covariates.effects),
        np.ascontiguousarray(covariates.values),
        *((none, yearly) if regimes.scaled else (yearly, none)),
    )


def inputs_of(problem: Problem, layout: Layout, coordinates: Coordinates) -> Inputs:
    pseudo, catches = dated(pseudo_rows(problem, coordinates), problem.years), problem.catches
    seen = [rows for kind in problem.observed.values() if (rows := kind.as_index()) is not None and len(rows)]
    indices = packed_index_rows(pd.concat([*seen, pseudo]), layout)
    errors = {"variance": catches.known_variance, "factor": catches.factors, "carry": catches.gaps.carry}
    return Inputs(
        prior_table(layout, coordinates.direction, coordinates.normals),
        problem.model.constants,
        packed_noise(problem, layout),
        PackedCatches(
            records(recorded=catches.corrected, unreported=catches.unreported, **errors),
            layout.place(CATCH_SD.name),
            layout.place(CATCH_MULTIPLIER.name),
            layout.start("catch_error"),
        ),
        likelihood_of(problem, layout),
        problem.model.earlier_cohorts,
        layout.start("deviation"),
        indices,
        _reference_weights(indices, len(problem.years) + 1),
        production_guide(problem),
        coordinates.passes,
        coordinates.damping,
    )


@jitable
def true_catch(packed: PackedCatches, parameters: Vector, z: Vector) -> Vector:
    catch, normal = vector(len(packed.rows)), lift(0.0)
    for t, row in enumerate(packed.rows):
        catch[t] = row.recorded * parameters[packed.multiplier_at] if row.unreported else lift(row.recorded)
        if packed.first_normal != ABSENT:
            normal = next_normal(row.carry, normal, z[packed.first_normal + t])
            catch[t] *= np.exp(catch_log_sd(row.variance, row.factor * parameters[packed.sd_at]) * normal)
    return catch


@jitable
def noise_terms(noise: PackedNoise, parameters: Vector) -> tuple[Vector, Vector]:
    """The noise's own parameters, and what covariates and regimes add to each year's deviation."""
    of_noise, shift = vector(len(noise.parameters_at)), vector(len(noise.covariates))
    for i, place in enumerate(noise.parameters_at):
        of_noise[i] = parameters[place]
    for i, place in enumerate(noise.effects_at):
        for t in range(len(shift)):
            shift[t] += noise.covariates[t, i] * parameters[place]
    for t, place in enumerate(noise.on_recruits_at):
        if place != ABSENT:
            shift[t] += np.log(parameters[place])
    return of_noise, shift


@jitable
def in_regime(value: Number, places: np.ndarray, t: int, parameters: Vector) -> Number:
    """The value times the productivity of year t."""
    return value * parameters[places[t]] if len(places) and places[t] != ABSENT else value


@jitable
def initial_depletion(unfished_level: Jitable, parameters: Vector, inputs: Inputs) -> Number:
    """As a share of K. The parameter is a share of the unfished biomass in the first regime."""
    stated, places = parameters[STOCK.initial_depletion], inputs.noise.on_recruits_at
    if len(places) and places[0] != ABSENT:
        return stated * unfished_level(parameters, parameters[places[0]], inputs.constants)
    return stated


def _reference_weights(indices: IndexRows, states: int) -> Array:
    """The mean of a random walk through the observations, which is linear in their scales."""
    step = _REFERENCE_SD**-2
    bands, pulls = np.zeros((2, states)), np.zeros((states, 2 + len(indices.series)))
    bands[0], bands[0, -1], bands[1] = 2 * step, step, -step
    pulls[0, 1] = step
    for row in indices.rows:
        t, weight = row["place"], 1.0 / (row["inflation"] * row["variance"] + _REFERENCE_SD**2)
        shares = np.array([1.0 - row["late"], row["late"]])
        bands[0, t : t + 2] += weight * shares**2
        bands[1, t] += weight * shares.prod()
        pulls[t : t + 2, 0] += weight * shares * row["log_value"]
        pulls[t : t + 2, 2 + row["series"]] -= weight * shares
    return np.ascontiguousarray(solveh_banded(bands, pulls, lower=True))
