"""From the keys under `[priors]` to the prior of each parameter that a fit has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ...data.messages import Notice
from ...models.parameters import Parameter, PriorSpec
from .distributions import Prior, read_prior


@dataclass(frozen=True)
class PriorRequest:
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


def plain(parameter: Parameter, default: PriorSpec) -> PriorRequest:
    return PriorRequest(parameter, (parameter.name,), default)


def of_series(
    kind: Parameter, series: str, default: PriorSpec, is_alone: bool = False, shown_as: str = ""
) -> PriorRequest:
    """`kind` stands for every series, and with a series' name after it, for that one alone."""
    stem = kind.name
    name = stem if is_alone else f"{stem}_{series}".replace("/", "%2F")  # NetCDF allows no slash in a name
    parameter = replace(kind, name=name, meaning=kind.meaning.format(shown_as or series))
    return PriorRequest(parameter, (f"{stem}_{series}", name, stem), default)


def resolve(requests: Sequence[PriorRequest], specs: Mapping[str, Any]) -> Resolved:
    in_force = {each.parameter.name: each.choose(specs) for each in requests}
    parameters = {each.parameter.name: each.parameter for each in requests}
    priors = {name: read_prior(spec, parameters[name]) for name, spec in in_force.items()}
    defaulted = frozenset(each.parameter.name for each in requests if not set(each.keys) & set(specs))
    at_default = frozenset(each.parameter.name for each in requests if each.choose(specs) == each.default)
    used = frozenset(key for each in requests for key in [x for x in each.keys if x in specs][:1])
    return Resolved(parameters, priors, in_force, defaulted, at_default, used)


def outranked_priors(
    specs: Mapping[str, Any], requests: Sequence[PriorRequest], resolved: Resolved
) -> list[Notice]:
    keys = dict.fromkeys(key for each in requests for key in each.keys)
    return [
        Notice("unused-prior", f"priors.{key} is not used, since a prior that names the series outranks it.")
        for key in keys
        if key in specs and key not in resolved.keys_used
    ]
