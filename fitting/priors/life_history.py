"""Priors on r and the shape, from life history through the age-structured equilibrium.

As in Winker and others (2020), the production curve is given the age-structured stock's MSY / Bmsy and
Bmsy / K. Its own Fmsy will not do: that is a share of the vulnerable biomass, and Bmsy is mature biomass.
"""

import json
import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import qmc

from ...data.keys import suggest
from ...data.messages import InputError
from ...models.age.model import AgeStructured
from ...models.age.settings import AgeStructuredSettings
from ...models.base import Equilibrium, StockModel
from ...models.life_history import lognormal
from ...models.parameters import Array, Parameter, PriorSpec
from ...models.production.skewed import SHAPE, shape_for
from ...models.recruitment import MORTALITY, STEEPNESS, recruitment_priors
from ...models.reference_points import maximum_yield
from .distributions import Prior, read_prior

_KEY, _DRAWS, _OLDEST = "model.life_history", 256, 300
_TRAITS = (
    MORTALITY,
    STEEPNESS,
    Parameter("growth_rate", "von Bertalanffy k"),
    Parameter("maturity_age", "the first mature age"),
    Parameter("fished_age", "the first fished age"),
    Parameter("age_at_zero_length", "von Bertalanffy t0", lower=-np.inf),
    Parameter("weight_exponent", "of weight on length"),
)
_DEFAULTS = {
    "steepness": recruitment_priors("unknown")["steepness"],
    "age_at_zero_length": 0,
    "weight_exponent": 3,
}


def read_traits(stated: Mapping[str, Any]) -> dict[str, Prior]:
    known = {each.name: each for each in _TRAITS}
    for name in stated:
        if name not in known:
            raise InputError(f"{_KEY}.{name}: there is no such key. {suggest(name, known)}")
    if missing := [name for name in ("M", "growth_rate", "maturity_age") if name not in stated]:
        raise InputError(f"{_KEY}: add {' and '.join(missing)}, as a number or as {{ range = [low, high] }}.")
    given = {**_DEFAULTS, **stated}
    traits = {name: read_prior(given[name], each, _KEY) for name, each in known.items() if name in given}
    for name, most in (
        ("maturity_age", 150),
        ("fished_age", 150),
        ("age_at_zero_length", 0.99),
        ("weight_exponent", 5),
    ):
        if name in traits and traits[name].quantile(1 - 0.5 / _DRAWS) > most:
            raise InputError(f"{_KEY}.{name}: it must stay below {most:g}. Lower it, or narrow its range.")
    return traits


@lru_cache(maxsize=16)
def _peaks(stated: str) -> Equilibrium:
    """A fixed, even design stands for the traits' uncertainty, so that no seed changes a prior."""
    traits = read_traits(json.loads(stated))
    design = qmc.Sobol(len(traits), scramble=False).random(_DRAWS) + 0.5 / _DRAWS
    drawn = {name: x.quantile(shares) for (name, x), shares in zip(traits.items(), design.T, strict=True)}
    ages = {name: drawn.pop(name).round().clip(1) for name in ("maturity_age", "fished_age") if name in drawn}
    grown = min(math.ceil(max(6 / drawn["growth_rate"].min(), np.max([*ages.values()]) + 1)), _OLDEST)
    rows = []
    for stock in pd.DataFrame(drawn | ages).to_dict("records"):
        parameters = {"K": 1.0, "initial_depletion": 1.0} | {x: stock.pop(x) for x in ("M", "steepness")}
        model = AgeStructured(AgeStructuredSettings(max_age=grown, **stock))
        rows.append(model.rows(parameters))
    return maximum_yield(model, np.vstack(rows))  # each row holds its own biology


def _lognormal_like(values: Array) -> PriorSpec:
    median, sd = float(f"{np.exp(np.log(values).mean()):.3g}"), round(float(np.log(values).std()), 3)
    return lognormal(median, sd) if sd else median


def logistic_rate(stated: Mapping[str, Any]) -> float:
    """The r of the logistic curve with the same typical MSY / K."""
    return 4.0 * float(np.median(_peaks(_as_text(stated)).surplus))


def _as_text(stated: Mapping[str, Any]) -> str:
    return json.dumps(stated, sort_keys=True, default=str)


def life_history_priors(
    stated: Mapping[str, Any], model: StockModel, specs: Mapping[str, Any]
) -> dict[str, PriorSpec]:
    """r gives the same Fmsy under whatever shape the model has. `specs` are the study's own priors."""
    peaks, priors = _peaks(_as_text(stated)), {}
    names = [each.name for each in model.parameters]
    shapes: list[Any] = list(model.typical_shape())
    if SHAPE in model.parameters:
        shapes = [np.array([shape_for(share) for share in peaks.depletion.clip(0.1, 0.7)])]
        priors[SHAPE.name] = _lognormal_like(shapes[0])
        if specs.get(SHAPE.name, priors[SHAPE.name]) != priors[SHAPE.name]:
            shapes = [read_prior(specs[SHAPE.name], SHAPE).quantile(0.5)]
    rows = np.column_stack(np.broadcast_arrays(*[np.ones(_DRAWS)] * (len(names) - len(shapes)), *shapes))
    return priors | {"r": _lognormal_like(peaks.surplus / peaks.depletion / maximum_yield(model, rows).rate)}
