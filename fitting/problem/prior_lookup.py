"""From the keys under `[priors]` to the prior of each parameter that a fit has."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...data.keys import suggest
from ...data.messages import InputError, Notice
from ...models.base import Model, Parameter, PriorSpec
from ...models.registry import MODELS
from .priors import Prior, read_prior

_ANY = float("-inf")
# A fit has these only where the study asks for them, or the data do.
OPTIONAL = {
    each.name: each
    for each in (
        Parameter("catch_sd", "sd of log catch about the recorded catch", closed=(0.0,)),
        Parameter("catch_multiplier", "true catch over recorded catch"),
        Parameter("observation_df", "degrees of freedom of the observations' errors", lower=1.0),
        Parameter("depletion", "biomass over K in a named year"),
        Parameter("spawners_sd", "sd of the error in log spawners, beyond their own cv", closed=(0.0,)),
        Parameter("spawners_median", "median of the true spawners"),
        Parameter("spawners_spread", "sd of the true log spawners"),
    )
}
# Each of these stands for every series, and with a series' name after it, for that one.
OF_SERIES = {
    each.name: each
    for each in (
        Parameter("q", "catchability of {}"),
        Parameter("observation_sd", "sd of log {}, beyond its own cv", closed=(0.0,)),
        Parameter("creep", "yearly rise in the log catchability of {}", "per year", lower=_ANY),
        Parameter("drift_sd", "sd of the yearly drift in the log catchability of {}", closed=(0.0,)),
        Parameter("effect", "change in log growth or recruitment for each unit of {}", lower=_ANY),
    )
}


@dataclass(frozen=True)
class Wanted:
    """A parameter, the keys under [priors] that can set it (most specific first), and its default."""

    parameter: Parameter
    keys: tuple[str, ...]
    default: PriorSpec

    def choose(self, specs: Mapping[str, Any]) -> Any:
        return next((specs[key] for key in self.keys if key in specs), self.default)


class Resolved(NamedTuple):
    """`specs` are the priors in force, as a study would write them."""

    parameters: dict[str, Parameter]
    priors: dict[str, Prior]
    specs: dict[str, Any]
    defaulted: frozenset[str]
    at_default: frozenset[str]
    keys_used: frozenset[str]

    def adding(self, key: str, spec: Any, default: Any, is_stated: bool) -> "Resolved":
        """With a prior that is not a parameter's."""
        return self._replace(
            specs={**self.specs, key: spec},
            defaulted=self.defaulted if is_stated else self.defaulted | {key},
            at_default=self.at_default | {key} if spec == default else self.at_default,
            keys_used=self.keys_used | {key},
        )


def plain(parameter: Parameter, default: PriorSpec) -> Wanted:
    return Wanted(parameter, (parameter.name,), default)


def of_series(stem: str, series: str, default: PriorSpec, is_alone: bool = False) -> Wanted:
    """With one series, the name is the stem alone."""
    name = stem if is_alone else f"{stem}_{series}".replace("/", "%2F")  # NetCDF allows no slash in a name
    kind = OF_SERIES[stem]
    parameter = Parameter(name, kind.meaning.format(series), kind.unit, kind.lower, kind.upper, kind.closed)
    return Wanted(parameter, (f"{stem}_{series}", name, stem), default)


def resolve(wanted: Sequence[Wanted], specs: Mapping[str, Any]) -> Resolved:
    in_force = {each.parameter.name: each.choose(specs) for each in wanted}
    parameters = {each.parameter.name: each.parameter for each in wanted}
    priors = {name: read_prior(spec, parameters[name]) for name, spec in in_force.items()}
    defaulted = frozenset(each.parameter.name for each in wanted if not set(each.keys) & set(specs))
    at_default = frozenset(each.parameter.name for each in wanted if each.choose(specs) == each.default)
    used = frozenset(key for each in wanted for key in [x for x in each.keys if x in specs][:1])
    return Resolved(parameters, priors, in_force, defaulted, at_default, used)


def unused_priors(
    specs: Mapping[str, Any], known: Iterable[str], model: Model, series: Iterable[str]
) -> list[Notice]:
    """One study may hold priors for several models. A name that none of them knows is a mistake."""
    known = dict.fromkeys(known)
    endings = ["", *(f"_{name}" for name in series)]
    elsewhere = {each.name for other in MODELS.values() for each in other.parameters}
    elsewhere |= {*OPTIONAL, *(stem + ending for stem in OF_SERIES for ending in endings)}
    unused = [key for key in specs if key not in known]
    for key in unused:
        if key not in elsewhere:
            raise InputError(f"priors.{key}: there is no such parameter. {suggest(key, known)}")
    if not unused:
        return []
    message = f"These priors are not used by the {model.kind} model on these data: {', '.join(unused)}."
    return [Notice("unused-prior", message)]


def outranked_priors(specs: Mapping[str, Any], wanted: Sequence[Wanted], resolved: Resolved) -> list[Notice]:
    keys = dict.fromkeys(key for each in wanted for key in each.keys)
    return [
        Notice("unused-prior", f"priors.{key} is not used, since a prior that names the series outranks it.")
        for key in keys
        if key in specs and key not in resolved.keys_used
    ]


def check_priors(specs: Mapping[str, Any], model: Model) -> None:
    """As far as can be done without data, which name the series."""
    kinds = {each.name: each for each in model.parameters} | OPTIONAL | OF_SERIES
    for key in specs:
        for stem in OF_SERIES:
            if key.startswith(f"{stem}_") and key not in kinds:
                kinds[key] = of_series(stem, key.removeprefix(f"{stem}_"), 0.0).parameter
    unused_priors(specs, kinds, model, [])
    for key, spec in specs.items():
        if key in kinds and key != "depletion":
            read_prior(spec, kinds[key])
