"""What every kind of problem has: data, a model and priors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...data.messages import InputError, Notice
from ...data.stock import Stock
from ...models.base import Model, Parameter
from .covariates import Covariates
from .priors import Prior
from .sections import ModelChoice


@dataclass(frozen=True, eq=False)
class Definition:
    stock: Stock
    model: Model
    common: ModelChoice
    years: np.ndarray
    covariates: Covariates
    observations: pd.DataFrame  # with at least `series`, `time` and `value`
    notices: tuple[Notice, ...]
    parameters: dict[str, Parameter]  # the model's own first, in its order
    priors: dict[str, Prior]
    specs: dict[str, Any]  # the priors in force, as a study would write them
    defaulted: frozenset[str]  # those that the study did not set
    at_default: frozenset[str]  # those, and any that a saved study merely spells out
    keys_used: frozenset[str]  # the keys under [priors] that set any of them

    def has(self, name: str) -> bool:
        return name in self.priors and not self.priors[name].is_zero

    @property
    def free(self) -> list[str]:
        return [name for name, prior in self.priors.items() if not prior.is_fixed]

    @property
    def chosen_specs(self) -> dict[str, Any]:
        """The priors to carry over to other data or another model, which have their own defaults."""
        return {name: spec for name, spec in self.specs.items() if name not in self.at_default}

    @property
    def latent_count(self) -> int:
        """The unknowns besides the parameters."""
        raise NotImplementedError

    @property
    def has_latent_states(self) -> bool:
        return self.latent_count > 0

    def impossible(self) -> InputError:
        raise NotImplementedError

    def is_same_as(self, other: "Definition") -> bool:
        mine, others = ((each.common, each.model.settings, each.specs) for each in (self, other))
        return mine == others and self.stock.table.equals(other.stock.table)
