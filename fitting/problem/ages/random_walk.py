"""Choose fishing as a random walk where the catch at age allows it, and set up its priors."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ....data.messages import InputError
from ....data.stock import Stock
from ....data.structure import ALL_FLEETS, NUMBERS
from ....data.text import toml_key
from ....models.age import random_walk as walks
from ....models.age.growth import Growth
from ....models.age.random_walk import RandomWalk
from ....models.age.selectivity import RANDOM_WALK
from ....models.age.settings import AgeStructuredSettings
from ....models.age.structure_keys import SeriesSettings
from ....models.life_history import lognormal
from ...observations.at_age import catch_at_age
from ...priors.default_priors import began_at_nothing
from ...priors.lookup import PriorRequest, plain
from .cohort_analysis import cohort_analysis

_MOST_WALKS, _LEAST_AGES, _LEAST_YEARS = 8, 3, 8
_FROM_CATCH = "first_year_class", "year_classes"  # keys that only a past from the catch has


def walking_fleet(settings: AgeStructuredSettings) -> str | None:
    return next((name for name, x in (settings.series or {}).items() if x.selectivity == RANDOM_WALK), None)


def with_default_walk(
    stock: Stock, settings: AgeStructuredSettings, specs: Mapping[str, Any]
) -> AgeStructuredSettings:
    """It is the default with numbers at age in most years, unless the study describes another fishery."""
    series, fleets = settings.series or {}, [*stock.fleets, ALL_FLEETS]
    catch = stock.table["value"][stock.table["kind"] == "catch"].to_numpy()
    numbers = stock.samples[(stock.samples["table"] == NUMBERS) & stock.samples["series"].isin(fleets)]
    numbers = numbers[numbers["value"] > 0]
    sampled = numbers.groupby("series")["time"].nunique()
    counts = sampled if ALL_FLEETS in sampled else sampled.reindex(stock.fleets, fill_value=0)
    if len(numbers) == 0 or counts.min() < max(_LEAST_YEARS, len(catch) / 2):
        return settings
    stated = [series[name].model_dump(exclude={"flat_from", "timing"}) for name in fleets if name in series]
    is_described = (
        any(value is not None for keys in stated for value in keys.values())
        or settings.catch_equation == "exploitation-rate"
        or any(getattr(settings, key) is not None for key in (*_FROM_CATCH, "fishing_period"))
        or specs.get("recruitment_sd") == 0
    )
    if is_described or numbers["lower"].nunique() < _LEAST_AGES or began_at_nothing(catch):
        return settings
    name = next(iter(stock.fleets)) if len(stock.fleets) == 1 else ALL_FLEETS
    own = series.get(name, SeriesSettings.model_validate({})).model_copy(update={"selectivity": RANDOM_WALK})
    return settings.model_copy(update={"series": series | {name: own}})


def with_gaps_left_to_the_walk(stock: Stock) -> Stock:
    """F goes on through a year whose catch is not known, so a gap is no fault."""
    if stock.options.catch_gaps != "refuse":
        return stock
    estimated = replace(
        stock,
        options=stock.options.model_copy(update={"catch_gaps": "estimate"}),
        notices=tuple(each for each in stock.notices if "catch_gaps" not in each.message),
    )
    return estimated if estimated.catch_history().filled else stock


def walk_of(stock: Stock, growth: Growth, specs: Mapping[str, Any]) -> tuple[Growth, RandomWalk]:
    """The growth's settings gain what was settled."""
    settings, name = growth.settings, walking_fleet(growth.settings) or ""
    _refuse_other_fishery(stock, settings, name, specs)
    cells, series = catch_at_age(stock, growth), settings.series or {}
    first, oldest = int(cells["age"].min()), int(cells["age"].max())
    flat_from = series[name].flat_from or min(oldest - 1, first + _MOST_WALKS - 1)
    if not first < flat_from <= oldest:
        raise InputError(
            f"model.series.{toml_key(name)}.flat_from: give an age from {first + 1} to {oldest}."
        )
    levels = (growth.ages.clip(max=flat_from) - first).clip(-1).astype(int)
    rough = cohort_analysis(cells, growth, stock.catch_history().years)
    walk = RandomWalk(levels, np.exp(np.log(rough.numbers).mean(axis=0))[growth.ages > 0])
    settled: dict[str, Any] = {
        "series": series | {name: series[name].model_copy(update={"flat_from": flat_from})}
    }
    # Nothing shows how a larger stock would recruit. A curve that the study describes is left as it is.
    is_described = settings.recruitment == "ricker" or {"K", "steepness"} & set(specs)
    if settings.recruitment_plateau is None and not is_described:
        settled["recruitment_plateau"] = float(f"{rough.highest_biomass:.2g}")
    return growth._replace(settings=settings.model_copy(update=settled)), walk


def _refuse_other_fishery(
    stock: Stock, settings: AgeStructuredSettings, name: str, specs: Mapping[str, Any]
) -> None:
    series, fleets = settings.series or {}, [*stock.fleets, ALL_FLEETS]
    if name not in fleets or (name != ALL_FLEETS and len(stock.fleets) > 1):
        raise InputError(
            f'model.series.{toml_key(name)}.selectivity: "{RANDOM_WALK}" is for the whole catch. Set it '
            f"under model.series.{ALL_FLEETS}."
        )
    others = [other for other in fleets if other != name and other in series]
    faults = [f"model.series.{toml_key(x)}.selectivity" for x in others if series[x].selectivity]
    faults += [f"model.series.{toml_key(name)}.selected_ages"] * bool(series[name].selected_ages)
    faults += [f"model.{key}" for key in _FROM_CATCH if getattr(settings, key) not in (None, "deviations")]
    faults += ["model.catch_equation"] * (settings.catch_equation != "baranov")
    faults += ["priors.recruitment_sd = 0"] * (specs.get("recruitment_sd") == 0)
    if faults:
        raise InputError(
            f'{faults[0]} cannot go with fishing as a "{RANDOM_WALK}". Remove it, or set '
            f'model.series.{toml_key(name)}.selectivity = "steps".'
        )


def walk_priors(walk: RandomWalk) -> list[PriorRequest]:
    requests = [
        plain(walks.FISHING_SD, lognormal(0.2, 0.5)),
        plain(walks.YOUNG_FISHING_SD, lognormal(0.2, 0.5)),
        plain(walks.CORRELATION, {"dist": "beta", "alpha": 5.0, "beta": 1.3, "lower": -1.0, "upper": 1.0}),
        plain(walks.SURVIVAL_SD, lognormal(0.1, 0.5)),
    ]
    if walk.levels[-1] == walk.levels[-2]:
        requests.append(plain(walks.OLDEST_STEP, {"dist": "normal", "mean": 0.0, "sigma": 0.1}))
    return requests
