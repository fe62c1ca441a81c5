"""Samples of the ages or lengths of a catch or a survey: multinomial, or Dirichlet-multinomial.

With proportions O, their expectation E and the sample size n, the counts n O need not be whole. The
Dirichlet's weights are theta n E, so a sample is worth (1 + theta n) / (1 + theta) independent fish.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from ...data.messages import Notice
from ...data.series import grouped
from ...data.structure import AGES, ALL_FLEETS, LENGTHS, NUMBERS
from ...data.text import listing, year_ranges
from ...models.age.conditions import Conditions
from ...models.age.history import History
from ...models.age.selectivity import BY_LENGTH
from ...models.age.structure import AgeStructure
from ...models.age.structure_keys import SeriesSettings
from ...models.compiling.arithmetic import joined, log_gamma
from ...models.life_history import lognormal
from ...models.parameters import Array, Number, Parameter, Values, Vector
from ..priors.lookup import of_series
from ..settings.model_section import ObservationKeys
from . import composition_bins as bins
from .at_age import series_at_age
from .kind import Distribution, Given, Observations
from .year_after import within_reach

_LEAST_SHARE = 1e-11
_TIMINGS_IN_A_YEAR = 20


class Block(NamedTuple):
    """The samples of one series. `cells` has the places of their rows, by sample and bin."""

    series: str
    curve: str
    is_caught: bool
    places: np.ndarray
    timings: Array
    stated_sizes: Array
    weight: float
    cells: np.ndarray
    edges: Array  # with infinite ends where tails are pooled
    middles: Array
    ageing: Vector  # the share of each true age in each bin
    theta: str

    @property
    def sizes(self) -> Array:
        return self.weight * self.stated_sizes


@dataclass(frozen=True, eq=False)
class Compositions(Observations):
    """`rows` has a row for each bin of each sample, and its `value` includes the floor."""

    blocks: tuple[Block, ...]
    keys_in_force: ObservationKeys

    tables: ClassVar[tuple[str, ...]]
    measure: ClassVar[str]
    weight_key: ClassVar[str]

    @classmethod
    def read(cls, given: Given) -> Self:
        structure, years, common = given.model.structure, given.history.years, given.common
        rows, notices = given.stock.samples[given.stock.samples["table"].isin(cls.tables)], list[Notice]()
        if structure and cls.name == AGES:
            rows = rows[~rows["series"].isin(series_at_age(given.stock, structure.growth.settings))]
        if structure is None or rows.empty:
            return cls(rows[:0], (), common)
        (bins.refuse_lengths_outside if cls.name == LENGTHS else bins.refuse_ages_outside)(
            rows, structure.growth
        )
        rows = within_reach(rows, f"The {cls.name}", years, common, notices)
        whole = bins.as_proportions(rows)
        if lacking := {*zip(rows["series"], rows["time"], strict=True)} - {
            *zip(whole["series"], whole["time"], strict=True)
        }:
            samples = grouped(sorted(lacking), lambda sample: sample[0]).items()
            which = listing(f"{name} in {year_ranges(time for _, time in own)}" for name, own in samples)
            notices.append(Notice("observations-unused", f"Ages with missing cells are not fitted: {which}."))
        has_bins = whole.groupby("series")["lower"].transform("nunique") > 1
        rows, floor = whole[has_bins].reset_index(drop=True), common.composition_floor or 0.0
        count = rows.groupby(["series", "time"])["value"].transform("size")
        rows = rows.assign(value=(rows["value"] + floor) / (1.0 + floor * count))
        is_dirichlet = (
            common.composition_likelihood != "multinomial" and common.composition_weights != "francis"
        )
        thetas = {
            name: of_series(cls.series_parameters[0], name, lognormal(1.0, 1.5))
            for name in rows["series"].unique()
            if is_dirichlet
        }
        blocks = tuple(
            cls._block(given, structure, samples, thetas[name].parameter.name if thetas else "")
            for name, samples in rows.groupby("series", sort=False)
        )
        kind = cls(rows, blocks, common, requests=list(thetas.values()), notices=notices)
        return kind.weighted_by(structure.growth.settings.series or {})

    @classmethod
    def _block(cls, given: Given, structure: AgeStructure, rows: pd.DataFrame, theta: str) -> Block:
        growth, name = structure.growth, rows["series"].iloc[0]
        samples, first = rows.drop_duplicates("time"), rows[rows["time"] == rows["time"].iloc[0]]
        edges = np.append(first["lower"], first["upper"].iloc[-1])
        widths = np.diff(edges) if np.isfinite(edges[-1]) else np.append(np.diff(edges[:-1]), 1.0)
        middles = edges[:-1] + 0.5 * (widths - (cls.name == AGES))
        is_whole = given.common.pool_tails or rows["table"].iloc[0] == NUMBERS
        edges[0] = -np.inf if is_whole or (cls.name == AGES and edges[0] == growth.ages[0]) else edges[0]
        edges[-1] = np.inf if is_whole or cls.name == AGES else edges[-1]
        places = samples["time"].to_numpy(dtype=int) - given.history.years[0]
        ageing = None
        if cls.name == AGES:
            ageing = bins.age_shares(bins.read_younger_than(edges, places, growth, given))
        return Block(
            name,
            structure.fishery.owners[name],
            name in (*given.stock.fleets, ALL_FLEETS),
            places,
            np.array([growth.settings.timing_of(name, time) for time in samples["time"]]),
            samples["sample_size"].to_numpy(),
            1.0,
            rows.index.to_numpy().reshape(len(samples), -1),
            edges,
            middles,
            ageing,
            theta,
        )

    def weighted_by(self, series: Mapping[str, SeriesSettings]) -> Self:
        blocks = (x._replace(weight=getattr(series[x.series], self.weight_key) or 1.0) for x in self.blocks)
        return replace(self, blocks=tuple(blocks))

    @property
    def prediction(self) -> str:
        return f"expected_{self.name}"

    @property
    def likelihood_dimension(self) -> str:
        return f"{self.measure}_sample"

    def dimensions(self) -> dict[str, np.ndarray]:
        samples = sum(len(block.cells) for block in self.blocks)
        return super().dimensions() | {self.likelihood_dimension: np.arange(samples)}

    def predictions(self) -> dict[str, tuple[str, ...]]:
        return {self.prediction: (self.dimension,)}

    def predicted(self, history: History, values: Values) -> dict[str, Vector]:
        floor, expected = self.keys_in_force.composition_floor or 0.0, []
        for block in self.blocks:
            if block.is_caught:
                numbers = history.caught(block.curve, block.places)
            else:
                numbers = history.surveyed(block.curve, block.places, block.timings)
            if block.ageing is None:
                binned = _by_length(numbers, block, history.conditions, values)
            else:
                binned = (
                    numbers @ block.ageing
                    if block.ageing.ndim == 2
                    else (numbers[:, None, :] @ block.ageing)[:, 0]
                )
            shares, least = binned / (binned.sum(axis=-1)[:, None] + 1e-100), floor + _LEAST_SHARE
            expected.append(((shares + least) / (1.0 + least * len(block.middles))).ravel())
        return {self.prediction: reduce(joined, expected)}

    def log_density(self, values: Values, seen: Vector = None) -> Number:
        """Of each sample."""
        densities = []
        for block in self.blocks:
            sizes, expected = block.sizes, values[self.prediction][..., block.cells]
            counts = sizes[:, None] * (self.seen if seen is None else seen)[block.cells]
            density = log_gamma(sizes + 1.0) - log_gamma(counts + 1.0).sum(axis=-1)
            if not block.theta:
                densities.append(density + (counts * np.log(expected)).sum(axis=-1))
                continue
            total = values[block.theta][..., None] * sizes
            weights = total[..., None] * expected
            of_bins = (log_gamma(counts + weights) - log_gamma(weights)).sum(axis=-1)
            densities.append(density + log_gamma(total) - log_gamma(sizes + total) + of_bins)
        return reduce(joined, densities)

    def simulate(self, values: Values, rng: np.random.Generator) -> Array:
        replicates = np.empty(values[self.prediction].shape)
        for block in self.blocks:
            shares, sizes = values[self.prediction][..., block.cells], block.sizes.round().clip(1).astype(int)
            if block.theta:
                shares = (
                    rng.gamma((np.asarray(values[block.theta])[..., None] * block.sizes)[..., None] * shares)
                    + 1e-300 * shares
                )
            replicates[..., block.cells] = (
                rng.multinomial(sizes, shares / shares.sum(axis=-1, keepdims=True)) / sizes[:, None]
            )
        return replicates

    def distribution(self, values: Values) -> Distribution:
        names = [self.prediction, *(block.theta for block in self.blocks if block.theta)]
        return Distribution(self.name, "", {name: values[name] for name in names}, self.seen)

    def effective_sizes(self, block: Block, values: Values) -> Array:
        if not block.theta:
            return block.sizes
        theta = values[block.theta][..., None]
        return (1.0 + theta * block.sizes) / (1.0 + theta)

    def mean_and_error(self, block: Block, values: Values) -> tuple[Array, Array]:
        """Each sample's expected mean age or length, and the sd of the mean that is seen."""
        shares = values[self.prediction][..., block.cells]
        mean = shares @ block.middles
        return mean, np.sqrt(
            (shares @ block.middles**2 - mean**2).clip(1e-12) / self.effective_sizes(block, values)
        )

    def as_series(self) -> "Means":
        parts = [
            self.rows.iloc[block.cells[:, 0]][["time"]].assign(
                series=f"{block.series} mean {self.measure}",
                value=self.seen[block.cells] @ block.middles + Means.SHIFT,
            )
            for block in self.blocks
        ]
        return Means(pd.concat(parts, ignore_index=True), self)

    def sentences(self) -> list[str]:
        if not self.blocks:
            return []
        sentences = [f"Samples of {self.name} are {'Dirichlet-' * bool(self.blocks[0].theta)}multinomial."]
        if weights := [
            f"{block.weight:.3g} for {block.series}" for block in self.blocks if block.weight != 1
        ]:
            is_francis = self.keys_in_force.composition_weights == "francis"
            sentences.append(
                f"Their sizes are multiplied by {', '.join(weights)}{', after Francis (2011)' * is_francis}."
            )
        return sentences


def _by_length(numbers: Vector, block: Block, conditions: Conditions, values: Values) -> Vector:
    """The fish have grown until each sample's timing. Rounding keeps the timings few."""
    binned, timings = 0.0, np.round(block.timings * _TIMINGS_IN_A_YEAR) / _TIMINGS_IN_A_YEAR
    curve, of_bins = conditions.fishery.curves[block.curve], 1.0
    if curve.shape == BY_LENGTH:  # it takes the longer fish of each age
        numbers = numbers / (conditions.selectivity[block.curve][block.places] + 1e-100)
        of_bins = curve.at_length(values, block.middles)
        of_bins = of_bins[block.places.clip(max=conditions.years - 1)] if of_bins.ndim > 1 else of_bins
    for timing in np.unique(timings):
        below = conditions.growth.shorter_than(values, block.edges.clip(-1e6, 1e6), timing)
        binned += (numbers @ (below[1:] - below[:-1]).T) * (1.0 * (timings == timing))[:, None]
    return binned * of_bins


@dataclass(frozen=True, eq=False)
class Means(Observations):
    """The mean of each sample, as a series that the checks of residuals can take."""

    of: Compositions

    SHIFT: ClassVar[float] = 0.5  # so that a sample of age 0 has a logarithm

    def expected(self, values: Values) -> tuple[Vector, Vector]:
        by_block = [self.of.mean_and_error(block, values) for block in self.of.blocks]
        mean, sd = (np.concatenate(each, axis=-1) for each in zip(*by_block, strict=True))
        return np.log(mean + self.SHIFT), sd / (mean + self.SHIFT)


def _theta(measure: str) -> tuple[Parameter]:
    return (Parameter(f"{measure}_theta", f"Dirichlet weight of each fish in the {measure}s of {{}}"),)


class Ages(Compositions):
    name, dimension, tables = AGES, "age_bin", (AGES, NUMBERS)
    measure, weight_key, series_parameters = "age", "age_weight", _theta("age")


class Lengths(Compositions):
    name, dimension, tables = LENGTHS, "length_bin", (LENGTHS,)
    measure, weight_key, series_parameters = "length", "length_weight", _theta("length")
