"""Priors on r and the shape, from life history through the age-structured equilibrium.

As in Winker and others (2020), the production curve is given the age-structured stock's MSY / Bmsy and
Bmsy / K. Its own Fmsy will not do: that is a share of the fishable biomass, and Bmsy is mature biomass.
"""

import json
import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.stats import qmc

from ...data.keys import suggest
from ...data.messages import InputError
from ...models.age.biology import AgeStructuredSettings
from ...models.age.model import AgeStructured
from ...models.base import Equilibrium
from ...models.life_history import lognormal
from ...models.parameters import Array, Parameter, PriorSpec
from ...models.production.model import ProductionModel
from ...models.production.skewed import SHAPE, shape_for
from ...models.recruitment import MORTALITY, STEEPNESS, recruitment_priors
from ...models.reference_points import maximum_yield
from .priors import Prior, read_prior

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
    found = []
    for shares in design:
        drawn = {
            name: float(x.quantile(share)) for (name, x), share in zip(traits.items(), shares, strict=True)
        }
        ages = {name: max(1, round(drawn[name])) for name in ("maturity_age", "fished_age") if name in drawn}
        grown = min(max(math.ceil(6 / drawn["growth_rate"]), max(ages.values()) + 1), _OLDEST)
        growth = {name: drawn[name] for name in ("growth_rate", "age_at_zero_length", "weight_exponent")}
        model = AgeStructured(AgeStructuredSettings.model_validate({"max_age": grown, **ages, **growth}))
        found.append(maximum_yield(model, model.rows({"K": 1.0, "initial_depletion": 1.0, **drawn})))
    return Equilibrium(*np.array(found)[..., 0].T)


def _lognormal_like(values: Array) -> PriorSpec:
    median, sd = float(f"{np.exp(np.log(values).mean()):.3g}"), round(float(np.log(values).std()), 3)
    return lognormal(median, sd) if sd else median


def logistic_rate(stated: Mapping[str, Any]) -> float:
    """The r of the logistic curve with the same typical MSY / K."""
    return 4.0 * float(np.median(_peaks(_as_text(stated)).surplus))


def _as_text(stated: Mapping[str, Any]) -> str:
    return json.dumps(stated, sort_keys=True, default=str)


def life_history_priors(
    stated: Mapping[str, Any], model: ProductionModel, specs: Mapping[str, Any]
) -> dict[str, PriorSpec]:
    """r gives the same Fmsy under whatever shape the model has. `specs` are the study's own priors."""
    peaks, found = _peaks(_as_text(stated)), {}
    names = [each.name for each in model.parameters]
    shapes: list[Any] = list(model.typical_shape())
    if SHAPE in model.parameters:
        shapes = [np.array([shape_for(share) for share in peaks.depletion.clip(0.1, 0.7)])]
        found[SHAPE.name] = _lognormal_like(shapes[0])
        if specs.get(SHAPE.name, found[SHAPE.name]) != found[SHAPE.name]:
            shapes = [read_prior(specs[SHAPE.name], SHAPE).quantile(0.5)]
    rows = np.column_stack(np.broadcast_arrays(*[np.ones(_DRAWS)] * (len(names) - len(shapes)), *shapes))
    return found | {"r": _lognormal_like(peaks.surplus / peaks.depletion / maximum_yield(model, rows).rate)}
