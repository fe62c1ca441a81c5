"""What a kind of observation is. Its file holds all that fits, checks and reports know of it.

`values` has the parameters and the model's predictions by name, such as `biomass`: arrays of draws, with any
years along the last axis, or PyTensor variables.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import stats

from ...data.catch_history import CatchHistory
from ...data.messages import Notice
from ...data.stock import Stock
from ...models.base import StockModel
from ...models.parameters import Array, Parameter, Values
from ..density.layout import Layout
from ..problem.model_section import CommonModelSettings
from ..problem.prior_lookup import Wanted
from ..problem.priors import Prior


class Given(NamedTuple):
    """What a kind of a stock's observations reads itself from. `size` is a guess at K."""

    stock: Stock
    history: CatchHistory
    abundance: pd.DataFrame
    size: float
    common: CommonModelSettings
    specs: Mapping[str, Any]
    model: StockModel
    fits_samples: bool  # of ages or lengths


class Predicted(NamedTuple):
    """The model's predictions, as a compiled density gets them."""

    size: Any
    log_depletion: Any
    catch: Any


class Distribution(NamedTuple):
    """An observed variable of the PyMC model. `family` names a class of PyMC.

    If it is "", the kind's own `log_density(values, seen)` and `simulate` serve, with these `arguments`.
    """

    name: str
    family: str
    arguments: dict[str, Any]
    seen: Array


@dataclass(frozen=True, eq=False)
class Observations:
    """Lognormal about `expected`, unless a kind says otherwise. `rows` has `series`, `time` and `value`.

    Its `role` is "data"; "prior", for what is known before the data; or "input", where its latent normals
    carry all its density. `density(packed, parameters, z, predicted)` is `log_density` summed, in jitable
    arithmetic and up to a constant. Tests hold the two equal.
    """

    rows: pd.DataFrame
    wanted: Sequence[Wanted] = field(default=(), kw_only=True)
    notices: Sequence[Notice] = field(default=(), kw_only=True)

    name: ClassVar[str]
    dimension: ClassVar[str]
    role: ClassVar[Literal["data", "prior", "input"]] = "data"
    density: ClassVar[Any] = None
    is_rare: ClassVar[bool] = False  # its density is then compiled only for a fit that has rows of it
    # What it may take from [priors]: parameters, those that each series has, and keys that it reads itself.
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    series_parameters: ClassVar[tuple[Parameter, ...]] = ()
    keys: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def read(cls, given: Given) -> Self:
        """With no rows, if the stock has none."""
        raise NotImplementedError

    def with_priors(self, priors: Mapping[str, Prior]) -> Self:
        """Once the parameters of the fit are known."""
        return self

    @property
    def compiled_density(self) -> Any:
        """None if the fit needs none."""
        return type(self).density if len(self.rows) or not self.is_rare else None

    @property
    def seen(self) -> Array:
        return self.rows["value"].to_numpy(dtype=float)

    @property
    def likelihood_dimension(self) -> str:
        return self.dimension

    def predictions(self) -> dict[str, tuple[str, ...]]:
        """What it draws from the history of the catch-at-age model, each with its axes."""
        return {}

    def predicted(self, history: Any, values: Values) -> dict[str, Any]:
        """Those, for one stock."""
        return {}

    def as_series(self) -> "Observations":
        """One lognormal number for each date, as the checks of residuals need."""
        return self

    def latents(self) -> dict[str, int]:
        """Its blocks of standard normals, and their lengths."""
        return {}

    def derived(self, values: Values) -> dict[str, Any]:
        """What follows from those and the parameters: a value for each row."""
        return {}

    def expected(self, values: Values) -> tuple[Any, Any]:
        """Each row's median and log sd."""
        raise NotImplementedError

    def errors(self, values: Values) -> Any:
        """The distribution of a residual."""
        return stats.norm

    def residual(self, values: Values) -> Array:
        median, sd = self.expected(values)
        return np.log(self.seen / median) / sd

    def log_density(self, values: Values) -> Array:
        median, sd = self.expected(values)
        return self.errors(values).logpdf(np.log(self.seen / median) / sd) - np.log(sd * self.seen)

    def log_kernel(self, values: Values) -> Any:
        """`log_density` of one stock, summed and up to a constant, in arithmetic that can be recorded."""
        median, sd = self.expected(values)
        return -(0.5 * (np.log(self.seen / median) / sd) ** 2 + np.log(sd)).sum()

    def simulate(self, values: Values, rng: np.random.Generator) -> Array:
        median, sd = np.broadcast_arrays(*self.expected(values))
        return median * np.exp(sd * self.errors(values).rvs(size=sd.shape, random_state=rng))

    def distribution(self, values: Values) -> Distribution | None:
        median, sd = self.expected(values)
        return Distribution(self.name, "LogNormal", {"mu": np.log(median), "sigma": sd}, self.seen)

    def packed(self, layout: Layout, power: float) -> Any:
        """A NamedTuple of numbers and arrays, for `density`. `power` weighs the data."""
        raise NotImplementedError

    def sightings(self) -> pd.DataFrame | None:
        """Rows in the manner of an index, if it tells of one date's biomass. They only steer the sampler."""
        return None

    def with_seen(self, seen: Array) -> Self:
        return replace(self, rows=self.rows.assign(value=seen))

    def powered(self, power: float) -> Self:
        """With any prior that it states raised to a power."""
        return self

    def sentences(self) -> list[str]:
        """For the methods of a report."""
        return []

    def equations(self) -> list[str]:
        return []
