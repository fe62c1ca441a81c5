"""A stock's problem as compiled code takes it, and the terms that every choice of coordinates shares."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import solveh_banded

from ...models.compiling.jit import jitable
from ...models.noise.process import log_factor, next_deviation
from ...models.parameters import STOCK, Array
from ..observations.catch import PackedCatches
from ..observations.index import Sightings, dated, packed_sightings
from ..observations.kind import Predicted
from ..problem.definition import Definition
from ..problem.stock_problem import Problem
from .autodiff.traced import lift, vector
from .coordinates.choice import Coordinates, anchor_rows, production_guide
from .coordinates.parameters import Normal, prior_table
from .coordinates.tangent import Damping
from .layout import ABSENT, Layout

_REFERENCE_SD = 0.2


class PackedNoise(NamedTuple):
    """The places of its parameters, and of the covariates' effects. `covariates` has a row for each year.

    With regimes, one of the last two has the place of each year's productivity. The other is empty.
    """

    own_at: np.ndarray
    constants: Array
    has_mean_one: int
    effects_at: np.ndarray
    covariates: Array
    on_recruits_at: np.ndarray
    on_growth_at: np.ndarray


class Inputs(NamedTuple):
    priors: np.ndarray
    constants: Any  # the model's
    noise: PackedNoise
    catches: PackedCatches
    observed: tuple[Any, ...]
    earlier_cohorts: int
    first_deviation: int  # ABSENT without noise
    first_other: int  # the latent blocks of the observations run from here to the end
    # These only steer the coordinates.
    sightings: Sightings
    reference: Array  # a rough log path: a row times (1, first log state, each series' log scale)
    anchor: Sightings
    production: Normal  # of ln(r K)
    passes: int
    damping: Damping


class Path(NamedTuple):
    """What a point of the sampler's space stands for, and its log density."""

    parameters: Any
    log_depletion: Any
    harvest_rate: Any
    deviation: Any
    log_density: Any


def packed_noise(problem: Definition, layout: Layout) -> PackedNoise:
    noise, covariates, regimes = problem.noise, problem.covariates, problem.regimes
    yearly, none = (
        layout.places(regimes.names_in(problem.years) if regimes.changes else []),
        layout.places([]),
    )
    return PackedNoise(
        layout.places(each.name for each in noise.parameters),
        noise.constants,
        int(noise.variation.has_mean_one),
        layout.places(covariates.effects),
        np.ascontiguousarray(covariates.values),
        *((none, yearly) if regimes.scaled else (yearly, none)),
    )


def inputs_of(problem: Problem, layout: Layout, coordinates: Coordinates) -> Inputs:
    kinds, power = problem.observed.values(), problem.likelihood_power
    anchor = dated(anchor_rows(problem, coordinates), problem.years)
    seen = [rows for kind in kinds if (rows := kind.sightings()) is not None and len(rows)]
    sightings = packed_sightings(pd.concat([*seen, anchor]), layout)
    return Inputs(
        prior_table(layout, coordinates.direction, coordinates.normals),
        problem.model.constants,
        packed_noise(problem, layout),
        problem.catches.packed(layout, power),
        tuple(kind.packed(layout, power) for kind in kinds if kind.compiled_density),
        problem.model.earlier_cohorts,
        layout.start("deviation"),
        len(layout.free) + problem.latents.get("deviation", 0),
        sightings,
        _reference_weights(sightings, len(problem.years) + 1),
        packed_sightings(anchor, layout),
        production_guide(problem),
        coordinates.passes,
        coordinates.damping,
    )


@jitable
def _normals_density(observed: Any, parameters: Any, z: Any, first: int, predicted: Predicted) -> Any:
    density = lift(0.0)
    for normal in z[first:]:
        density -= 0.5 * normal * normal
    return density


@cache
def density_of_kinds(*densities: Any) -> Any:
    """One jitable sum of every kind's density, and of that of their latent normals."""
    if not densities:
        return _normals_density
    own, others = densities[0], density_of_kinds(*densities[1:])

    def total(observed: Any, parameters: Any, z: Any, first: int, predicted: Predicted) -> Any:
        return own(observed[0], parameters, z, predicted) + others(
            observed[1:], parameters, z, first, predicted
        )

    return jitable(total)


@jitable
def noise_terms(noise: PackedNoise, parameters: Any) -> tuple[Any, Any]:
    """The noise's own parameters, and what covariates and regimes add to each year's deviation."""
    own, shift = vector(len(noise.own_at)), vector(len(noise.covariates))
    for i, place in enumerate(noise.own_at):
        own[i] = parameters[place]
    for i, place in enumerate(noise.effects_at):
        for t in range(len(shift)):
            shift[t] += noise.covariates[t, i] * parameters[place]
    for t, place in enumerate(noise.on_recruits_at):
        if place != ABSENT:
            shift[t] += np.log(parameters[place])
    return own, shift


@jitable
def in_regime(value: Any, places: np.ndarray, t: int, parameters: Any) -> Any:
    """The value times the productivity of year t."""
    return value * parameters[places[t]] if len(places) and places[t] != ABSENT else value


@jitable
def initial_depletion(unfished_level: Any, parameters: Any, inputs: Inputs) -> Any:
    """As a share of K. The parameter is a share of the unfished biomass in the first regime."""
    stated, places = parameters[STOCK.initial_depletion], inputs.noise.on_recruits_at
    if len(places) and places[0] != ABSENT:
        return stated * unfished_level(parameters, parameters[places[0]], inputs.constants)
    return stated


@jitable
def from_normals(rule: Any, own: Any, noise: PackedNoise, normals: Any) -> tuple[Any, Any, Any]:
    """The first deviations, their multipliers, and the log density of the normals."""
    deviation, factors, density = vector(len(normals)), vector(len(normals)), lift(0.0)
    for t in range(len(normals)):
        deviation[t] = next_deviation(rule(t, own, noise.constants), deviation[t - 1], normals[t])
        factors[t] = np.exp(log_factor(deviation[t], own[0], noise.has_mean_one))
        density -= 0.5 * normals[t] * normals[t]
    return deviation, factors, density


def _reference_weights(sightings: Sightings, states: int) -> Array:
    """The mean of a random walk through the observations, which is linear in their scales."""
    step = _REFERENCE_SD**-2
    bands, pulls = np.zeros((2, states)), np.zeros((states, 2 + len(sightings.series)))
    bands[0], bands[0, -1], bands[1] = 2 * step, step, -step
    pulls[0, 1] = step
    for row in sightings.rows:
        t, weight = row["place"], 1.0 / (row["inflation"] * row["variance"] + _REFERENCE_SD**2)
        shares = np.array([1.0 - row["late"], row["late"]])
        bands[0, t : t + 2] += weight * shares**2
        bands[1, t] += weight * shares.prod()
        pulls[t : t + 2, 0] += weight * shares * row["log_value"]
        pulls[t : t + 2, 2 + row["series"]] -= weight * shares
    return np.ascontiguousarray(solveh_banded(bands, pulls, lower=True))
