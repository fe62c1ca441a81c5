"""Every key that `[priors]` may hold, under any model and any data."""

import re
from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any

from ...data.keys import suggest
from ...data.messages import InputError, Notice
from ...models.age import growth, random_walk, selectivity
from ...models.age.from_catch import INITIAL_RATE
from ...models.base import Model
from ...models.noise.registry import parameters_with_noise
from ...models.parameters import Parameter
from ...models.registry import MODELS
from ..observations.kind import Observations
from ..observations.recruits import Spawners
from ..observations.registry import KINDS
from ..priors.covariates import EFFECT
from ..priors.distributions import read_prior
from ..priors.lookup import of_series
from ..priors.regimes import PRODUCTIVITY, REGIME_KEY

_OF_BIOLOGY = growth.MATURITY_A50, growth.MATURITY_ATO95, growth.YOUNG_CV, growth.OLD_CV, INITIAL_RATE
_OF_SELECTIVITY = tuple(chain(*selectivity.PARAMETERS.values()))
# The endings of parameters that only some data by age have.
_BY_AGE = "selectivity_", "catch_at_age_sd_"
_AGE_OR_BLOCK, _OF_ONE_AGE = re.compile(r"(_\d+)?(_from_\d+)?$"), re.compile(r"_age\d+$")


def is_of_ages(key: str) -> bool:
    """Whether only the age-structured model has it, and not in its simplest case."""
    return key.startswith(tuple(each.name for each in (*_OF_BIOLOGY, *_OF_SELECTIVITY)))


def optional_parameters() -> dict[str, Parameter]:
    """A fit has these only where the study asks for them, or the data do."""
    kinds: list[type[Observations]] = [*KINDS, Spawners]
    return {
        each.name: each
        for each in chain(_OF_BIOLOGY, random_walk.PARAMETERS, *(kind.parameters for kind in kinds))
    }


def series_parameters() -> dict[str, Parameter]:
    of_kinds = [each for kind in KINDS for each in kind.series_parameters]
    return {each.name: each for each in (*of_kinds, *_OF_SELECTIVITY, EFFECT, PRODUCTIVITY)}


def other_keys() -> list[str]:
    return [key for kind in KINDS for key in kind.keys]


def unused_priors(
    specs: Mapping[str, Any], known: Iterable[str], model: Model, series: Iterable[str]
) -> list[Notice]:
    """One study may hold priors for several models. A name that none of them knows is a mistake."""
    known = dict.fromkeys(known)
    endings = ["", *(f"_{name}" for name in series)]
    elsewhere = {each.name for other in MODELS.values() for each in parameters_with_noise(other)}
    elsewhere |= {*optional_parameters(), *other_keys()}
    elsewhere |= {stem + ending for stem in series_parameters() for ending in endings}
    unused = [key for key in specs if key not in known]
    for key in unused:
        of_any_age = _AGE_OR_BLOCK.sub("", key, 1) if key.startswith(_BY_AGE) else _OF_ONE_AGE.sub("", key)
        if elsewhere.isdisjoint((key, of_any_age)) and not REGIME_KEY.fullmatch(key):
            raise InputError(f"priors.{key}: there is no such parameter. {suggest(key, known)}")
    if not unused:
        return []
    message = f"These priors are not used by the {model.kind} model on these data: {', '.join(unused)}."
    return [Notice("unused-prior", message)]


def check_stated_priors(specs: Mapping[str, Any], model: Model) -> None:
    """As far as can be done without data, which name the series."""
    kinds = {each.name: each for each in parameters_with_noise(type(model))}
    kinds |= optional_parameters() | series_parameters()
    for key in specs:
        for stem, kind in series_parameters().items():
            if key.startswith(f"{stem}_") and key not in kinds:
                kinds[key] = of_series(kind, key.removeprefix(f"{stem}_"), 0.0).parameter
    unused_priors(specs, [*kinds, *other_keys()], model, [])
    for key, spec in specs.items():
        if key in kinds:
            read_prior(spec, kinds[key])
