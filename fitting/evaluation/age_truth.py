"""An age-structured truth for a stock whose model has no ages: that model, fitted to the same data.

Catches and an index say little of a life history. So unless the study gives one, three are pooled.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...data.messages import InputError
from ...data.structure import NO_STRUCTURE
from ...models.age.model import AgeStructured
from ...models.age.settings import AgeStructuredSettings
from ...models.life_history import LIFE_HISTORIES, lognormal
from ..posterior.ensemble import combine
from ..posterior.fitter import fit_problem
from ..posterior.stock_fit import Fit
from ..priors.life_history import read_traits
from ..problem.redefinition import define
from ..problem.stock_problem import Problem
from ..settings.sections import SamplerSettings

_MOST_RHAT = 1.1  # a truth needs only a hundred draws or so, so its fit meets a lower bar
_MATURITY_TIMES_M, _M_OVER_GROWTH = 1.65, 1.5  # Jensen (1996)
_FISHED_OVER_MATURE = 0.65  # most fisheries take some young fish, which makes a stock easier to overfish
_ADULT_YEARS_TIMES_M, _DOUBT_OF_M = 2.0, 0.2
_PLACES_IN_RANGE = (0.25, 0.5, 0.75)  # of ln M: near the middles of the thirds of its prior
_PERSISTENCE = {"dist": "beta", "alpha": 4.0, "beta": 4.0}  # of recruitment: runs of good and bad years
_OF_THE_DATA = ("q_", "observation_", "creep_", "drift_sd_", "catch_", "initial_depletion_", "depletion_")
_EFFORT = {"engine": "compiled", "chains": 4, "draws": 300, "tune": 300, "max_attempts": 1}


def life_histories(fit: Fit) -> list[dict[str, float]]:
    common = _weightiest(fit).common
    if common.life_history:
        return [{name: float(x.quantile(0.5)) for name, x in read_traits(common.life_history).items()}]
    if all(part.holds("M") for part in fit.parts):
        return [{"M": float(np.median(fit.draws("M")))}]
    low, high = LIFE_HISTORIES[common.resilience].mortality_range
    return [{"M": low * (high / low) ** place} for place in _PLACES_IN_RANGE]


def age_structured_fit(fit: Fit) -> Fit:
    settings = SamplerSettings.model_validate(_EFFORT | {"seed": fit.settings.seed})
    fits = [_fitted(_problem(_weightiest(fit), traits), settings) for traits in life_histories(fit)]
    levels = [{"life history": str(place)} for place in range(len(fits))]
    return combine(fits, [1 / len(fits)] * len(fits), levels) if fits[1:] else fits[0]


def _fitted(problem: Problem, settings: SamplerSettings) -> Fit:
    for effort in ({}, {"max_attempts": 3, "tune": 2 * settings.tune}):
        fit = fit_problem(problem, settings.model_copy(update=effort))
        if (rhat := fit.sampler["max_rhat"]) <= _MOST_RHAT:
            return fit
    raise InputError(f"The chains of its fit disagree, with an R-hat of {rhat:.2f}.")


def _weightiest(fit: Fit) -> Problem:
    return fit.members[int(np.argmax(fit.weights))].problem


def _problem(problem: Problem, traits: dict[str, float]) -> Problem:
    mortality, stated = traits["M"], problem.common.life_history or {}
    mature_at = traits.get("maturity_age", _MATURITY_TIMES_M / mortality)
    fished_at = traits.get("fished_age", mature_at * (1.0 if stated else _FISHED_OVER_MATURE))
    maturity, fished = max(1, round(mature_at)), max(1, round(fished_at))
    biology = {
        "maturity_age": maturity,
        "fished_age": fished,
        "max_age": min(max(maturity, fished) + math.ceil(_ADULT_YEARS_TIMES_M / mortality), 300),
        "growth_rate": traits.get("growth_rate", mortality / _M_OVER_GROWTH),
        "weight_exponent": traits.get("weight_exponent", 3.0),
    }
    specs: dict[str, Any] = {
        x: spec for x, spec in problem.chosen_specs.items() if f"{x}_".startswith(_OF_THE_DATA)
    }
    specs |= {"M": lognormal(mortality, _DOUBT_OF_M), "autocorrelation": _PERSISTENCE}
    specs |= {name: stated[name] for name in ("M", "steepness") if name in stated}
    stock = replace(problem.stock, structure=NO_STRUCTURE, fleets={}, marks={}, in_numbers=())
    return define(stock, AgeStructured(AgeStructuredSettings.model_validate(biology)), problem.common, specs)
