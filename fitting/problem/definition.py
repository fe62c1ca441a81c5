"""What every kind of problem has: data, a model and priors."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from ...data.messages import InputError, Notice
from ...data.stock import Stock
from ...models.base import Model
from ...models.noise.process import Noise
from ...models.parameters import Array, Parameter, Values
from ..observations.kind import Observations
from .covariates import Covariates
from .model_section import ModelChoice
from .priors import Prior
from .regimes import Regimes

Axes = tuple[str, ...]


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
    def further_numbers(self) -> int:
        """Those that a draw holds besides its parameters, years, observations and latent blocks."""
        return 0

    @property
    def leading_quantities(self) -> list[str]:
        """Those of which a reader asks first."""
        return self.free

    def dimensions(self) -> dict[str, np.ndarray]:
        """The labels of each axis that a variable may have."""
        return {
            kind.dimension: np.arange(len(kind.rows)) for kind in self.observed.values() if len(kind.rows)
        }

    def predictions(self) -> dict[str, Axes]:
        """What the model gives the observations and the advice, each with its axes."""
        return {}

    def derived(self, values: Values) -> dict[str, tuple[str, Any]]:
        """What the kinds of observation derive, each with its axis."""
        kinds = self.observed.values()
        return {name: (kind.dimension, x) for kind in kinds for name, x in kind.derived(values).items()}

    def completed(self, values: Values) -> dict[str, Any]:
        return {**values, **{name: x for name, (_, x) in self.derived(values).items()}}

    def sentences(self) -> list[str]:
        """How the data are fitted, for a report."""
        found = [self.model.description]
        if any(self.has(each.name) for each in self.noise.parameters[1:]):
            found.append(self.noise.description)
        if names := self.common.covariates:
            found.append(
                f"Each year's deviation has a term in {' and '.join(names)}, less its mean, so the "
                "estimates are those of an average year."
            )
        found += self.regimes.sentences()
        return found + [sentence for kind in self.observed.values() for sentence in kind.sentences()]

    def equations(self) -> list[str]:
        return list(self.model.equations)

    @property
    def has_latent_states(self) -> bool:
        return self.latent_count > 0

    def impossible(self) -> InputError:
        raise NotImplementedError

    def is_same_as(self, other: "Definition") -> bool:
        mine, others = ((each.common, each.model.settings, each.specs) for each in (self, other))
        return mine == others and self.stock.has_data_of(other.stock)
