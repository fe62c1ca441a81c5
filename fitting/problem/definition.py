"""What every kind of problem has: data, a model and priors."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from ...data.messages import InputError, Notice
from ...data.stock import Stock
from ...models.base import Model
from ...models.noise.process import Noise
from ...models.parameters import Array, Axes, Parameter, Values
from ..observations.catch_at_age import CatchAtAge
from ..observations.composition import Compositions
from ..observations.kind import Observations
from ..priors.covariates import Covariates
from ..priors.distributions import Prior
from ..priors.regimes import Regimes
from ..settings.model_section import ModelChoice


def fits_samples(observed: Mapping[str, Observations]) -> bool:
    return any(len(kind.rows) for kind in observed.values() if isinstance(kind, Compositions | CatchAtAge))


@dataclass(frozen=True, eq=False)
class Definition:
    stock: Stock
    model: Model
    common: ModelChoice
    years: np.ndarray
    covariates: Covariates
    regimes: Regimes
    noise: Noise
    observed: dict[str, Observations]  # by the name of each kind
    notices: tuple[Notice, ...]
    parameters: dict[str, Parameter]
    priors: dict[str, Prior]
    specs: dict[str, Any]  # the priors in force, as a study would write them
    defaulted: frozenset[str]  # those that the study did not set
    at_default: frozenset[str]  # those, and any that a saved study merely spells out
    keys_used: frozenset[str]  # the keys under [priors] that set any of them
    likelihood_power: float = 1.0  # other than 1 only to test sensitivity

    leading_kind: ClassVar[str]  # the kind of data by which models are scored

    @property
    def observations(self) -> pd.DataFrame:
        return self.observed[self.leading_kind].rows

    def kinds(self, role: str) -> list[Observations]:
        return [kind for kind in self.observed.values() if kind.role == role and len(kind.rows)]

    def with_seen(self, seen: Mapping[str, Array]) -> Self:
        """With other values for some kinds of observation."""
        changed = {name: self.observed[name].with_seen(values) for name, values in seen.items()}
        return replace(self, observed=self.observed | changed)

    def has(self, name: str) -> bool:
        return name in self.priors and not self.priors[name].is_zero

    @property
    def free(self) -> list[str]:
        return [name for name, prior in self.priors.items() if not prior.is_fixed]

    @property
    def stated_priors(self) -> dict[str, Prior]:
        """Those that a reader is shown: of each parameter that is estimated, and perhaps of MSY."""
        return {name: self.priors[name] for name in self.free}

    @property
    def chosen_specs(self) -> dict[str, Any]:
        """The priors to carry over to other data or another model, which have their own defaults."""
        return {name: spec for name, spec in self.specs.items() if name not in self.at_default}

    @property
    def latents(self) -> dict[str, int]:
        """The blocks of unknowns besides the parameters, and their lengths."""
        return {
            name: size for kind in self.observed.values() for name, size in kind.latents().items() if size
        }

    @property
    def latent_count(self) -> int:
        return sum(self.latents.values())

    @property
    def leading_quantities(self) -> list[str]:
        """Those of which a reader asks first."""
        return self.free

    def dimensions(self) -> dict[str, np.ndarray]:
        """The labels of each axis that a variable may have."""
        kinds = (kind for kind in self.observed.values() if len(kind.rows))
        return {axis: labels for kind in kinds for axis, labels in kind.dimensions().items()}

    def predictions(self) -> dict[str, Axes]:
        """What the model gives the observations and the advice, each with its axes."""
        return {}

    def derived(self, values: Values) -> dict[str, tuple[str, Any]]:
        """What the kinds of observation derive, each with its axis."""
        kinds = self.observed.values()
        return {name: (kind.dimension, x) for kind in kinds for name, x in kind.derived(values).items()}

    def completed(self, values: Values) -> dict[str, Any]:
        return {**values, **{name: x for name, (_, x) in self.derived(values).items()}}

    def quantities(self, values: Values) -> dict[str, Array]:
        """Those derived from each draw."""
        return {}

    def watched(self, values: Values) -> dict[str, Array]:
        """Those that must converge."""
        return {name: values[name] for name in self.priors}

    def replayed(self, values: Values) -> Values:
        """Some draws, with whatever their later use needs and a fit does not keep."""
        return values

    def powered(self, names: Collection[str] | None, power: float) -> Self:
        """With these priors raised to a power. None stands for every prior, those on results included."""
        priors = {
            name: prior.powered(power) if names is None or name in names else prior
            for name, prior in self.priors.items()
        }
        observed = {
            name: kind.powered(power) if names is None or set(names) & set(kind.keys) else kind
            for name, kind in self.observed.items()
        }
        return replace(self, priors=priors, observed=observed)

    def sentences(self) -> list[str]:
        """How the data are fitted, for a report."""
        sentences = [self.model.description]
        if any(self.has(each.name) for each in self.noise.parameters[1:]):
            sentences.append(self.noise.description)
        if names := self.common.covariates:
            sentences.append(
                f"Each year's deviation has a term in {' and '.join(names)}, less its mean, so the "
                "estimates are those of an average year."
            )
        sentences += self.regimes.sentences()
        return sentences + [sentence for kind in self.observed.values() for sentence in kind.sentences()]

    def equations(self) -> list[str]:
        return [*self.model.equations, *(line for kind in self.kinds("data") for line in kind.equations())]

    @property
    def has_latent_states(self) -> bool:
        return self.latent_count > 0

    def impossible(self) -> InputError:
        raise NotImplementedError

    @property
    def compositions(self) -> list[Compositions]:
        return [kind for kind in self.kinds("data") if isinstance(kind, Compositions)]

    @property
    def fits_samples(self) -> bool:
        """Of ages or lengths, in any form."""
        return fits_samples(self.observed)

    @property
    def fixed(self) -> dict[str, Array]:
        return {name: np.array(prior.numbers[0]) for name, prior in self.priors.items() if prior.is_fixed}

    @property
    def form(self) -> str:
        """Which of the compiled densities it has."""
        raise NotImplementedError

    def is_same_as(self, other: "Definition") -> bool:
        mine, others = ((each.common, each.model.settings, each.specs) for each in (self, other))
        return mine == others and self.stock.has_data_of(other.stock)
