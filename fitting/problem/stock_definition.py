"""From a stock, a model and a study's keys to a `Problem`, with the defaults that the study leaves unset."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...data.messages import InputError, Notice
from ...data.stock import Stock
from ...models.base import StockModel
from ...models.noise.registry import noise_for
from ...models.parameters import STOCK_PARAMETERS
from ..observations.abundance import observations_of
from ..observations.at_age import with_surveys_by_age
from ..observations.groups import group_names
from ..observations.kind import Given
from ..observations.registry import KINDS
from ..observations.year_after import (
    STATUS_QUO,
    has_survey_after_catch,
    sees_year_after,
    usual_interim_catch,
    within_reach,
)
from ..priors import default_priors
from ..priors.catch_only import learned_depletion
from ..priors.covariates import covariates_of
from ..priors.life_history import life_history_priors, logistic_rate, read_traits
from ..priors.lookup import PriorRequest, outranked_priors, plain, resolve
from ..priors.regimes import regimes_of
from ..settings.model_section import CommonModelSettings
from .anchors import anchored_priors
from .definition import fits_samples
from .known_priors import other_keys, unused_priors
from .stock_problem import Problem


def _productivity(
    model: StockModel, common: CommonModelSettings, specs: Mapping[str, Any]
) -> tuple[float, dict[str, Any]]:
    """A typical logistic r, and the model's own default priors."""
    r, defaults = default_priors.typical_growth(common.resilience), model.default_priors(common.resilience)
    if (stated := common.life_history) is None:
        return r, defaults
    read_traits(stated)
    if not model.is_surplus_production:
        return r, defaults
    return logistic_rate(stated), defaults | life_history_priors(stated, model, specs)


def define_problem(
    stock: Stock,
    model: StockModel,
    common: CommonModelSettings,
    specs: Mapping[str, Any],
    further: Sequence[PriorRequest] = (),
) -> Problem:
    """`further` are parameters that the model has only on these data."""
    history = stock.catch_history()
    years, (abundance, notices) = history.years, observations_of(stock, history, common)
    if model.structure and len(stock.samples):
        abundance = with_surveys_by_age(abundance, stock, model.structure.growth)
        abundance = within_reach(abundance, "Numbers at age", years, common, notices)
    r, of_model = _productivity(model, common, specs)
    size = default_priors.typical_size(history.catch, abundance, r)
    regimes, levels = regimes_of(common, model)
    given = Given(stock, history, abundance, size, common, specs, model)
    observed = {kind.name: kind.read(given) for kind in KINDS if kind.role != "prior"}
    has_samples = fits_samples(observed)
    anchors, removed = anchored_priors(given, regimes, has_samples)
    is_ahead = has_survey_after_catch(stock) or sees_year_after([abundance], years)
    if common.interim_catch in (None, STATUS_QUO) and is_ahead:
        # A random walk goes on at its last F, since a guess taken as an exact catch would make it too sure.
        interim = STATUS_QUO if model.form == "age-states" else usual_interim_catch(history)
        common = common.model_copy(update={"interim_catch": interim})
    defaults: dict[str, Any] = {
        "initial_depletion": default_priors.initial_depletion(history.catch),
        **of_model,
        **anchors,
    }
    if has_samples and default_priors.began_at_nothing(history.catch):  # the samples could say otherwise
        defaults["initial_depletion"] = 1.0
    if abundance.empty and not has_samples:
        defaults["depletion"] = learned_depletion(history.catch)
    if specs.get(model.process_error.sd.name) == 0 and "autocorrelation" in defaults:
        defaults["autocorrelation"] = 0.0
    in_force = {key: x for key, x in {**defaults, **removed, **specs}.items() if key not in model.carried}
    noise = noise_for(model, np.arange(years[0] - model.earlier_cohorts, years[-1] + 1), specs)
    observed |= {
        kind.name: kind.read(given._replace(specs=in_force)) for kind in KINDS if kind.role == "prior"
    }
    covariates, effects = covariates_of(stock, years, common, model.process_error)

    parameters = *STOCK_PARAMETERS, *noise.parameters, *model.parameters[len(STOCK_PARAMETERS) :]
    requests = [plain(each, defaults.get(each.name, 0.0)) for each in parameters if each.name in in_force]
    requests += further
    requests += [each for kind in observed.values() for each in kind.requests] + effects + levels
    resolved = resolve(requests, specs)
    observed = {name: kind.with_priors(resolved.priors) for name, kind in observed.items()}
    if levels and regimes.scaled and resolved.priors[sd := model.process_error.sd.name].is_zero:
        raise InputError(f"model.regimes: this model has regimes only with noise. Remove priors.{sd} = 0.")
    for key in other_keys():
        if key in defaults or specs.get(key, []) != []:
            resolved = resolved.adding(key, in_force[key], defaults.get(key, []), key in specs)
    known = [key for each in requests for key in each.keys] + other_keys()
    notices += [each for kind in observed.values() for each in kind.notices]
    series = {*stock.table["series"], *abundance["survey"], *stock.fleets, *stock.samples["series"]}
    series |= {*group_names(common), *(model.structure.fishery.owners if model.structure else ())}
    notices += unused_priors(specs, known, model, series)
    notices += outranked_priors(specs, requests, resolved)
    if len(stock.structure) and not model.structure:
        notices.append(
            Notice("ignored-column", f"The {model.kind} model does not use the data by age and length.")
        )
    return Problem(
        stock, model, common, years, covariates, regimes, noise, observed, tuple(notices), *resolved
    )
