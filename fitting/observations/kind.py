"""What a kind of observation is. Its file holds all that fits, checks and reports know of it.

`values` has the parameters and the model's predictions by name, such as `biomass`: arrays of draws, with any
years along the last axis, or one stock's recorded numbers or PyTensor variables.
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
from ...models.age.history import History
from ...models.base import StockModel
from ...models.parameters import Array, Axes, Parameter, Values, Vector
from ..priors.distributions import Prior
from ..priors.lookup import PriorRequest
from ..settings.model_section import CommonModelSettings

_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


class Given(NamedTuple):
    """What a kind of a stock's observations reads itself from. `size` is a guess at K."""

    stock: Stock
    history: CatchHistory
    abundance: pd.DataFrame
    size: float
    common: CommonModelSettings
    specs: Mapping[str, Any]
    model: StockModel


class Distribution(NamedTuple):
    """An observed variable of the PyMC model. `family` names a class of PyMC.

    If it is "", the kind's own `log_density(values, seen)` and `simulate` serve, with these `arguments`.
    """

    name: str
    family: str
    arguments: dict[str, Vector]
    seen: Array


def log_biomass(values: Values) -> Vector:
    """A density that has it already is spared an exponential and a logarithm."""
    return values["log_biomass"] if "log_biomass" in values else np.log(values["biomass"] + 1e-300)


@dataclass(frozen=True, eq=False)
class Observations:
    """Lognormal about `expected`, unless a kind says otherwise. `rows` has `series`, `time` and `value`.

    Its `role` is "data"; "prior", for what is known before the data; or "input", where its latent normals
    carry all its density. The compiled sampler records `log_density`, which may not branch on a value.
    """

    rows: pd.DataFrame
    requests: Sequence[PriorRequest] = field(default=(), kw_only=True)
    notices: Sequence[Notice] = field(default=(), kw_only=True)

    name: ClassVar[str]
    dimension: ClassVar[str]
    role: ClassVar[Literal["data", "prior", "input"]] = "data"
    needs_msy: ClassVar[bool] = False  # then `values` has MSY, and for surplus production Bmsy and Fmsy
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
    def seen(self) -> Array:
        return self.rows["value"].to_numpy(dtype=float)

    @property
    def likelihood_dimension(self) -> str:
        return self.dimension

    def dimensions(self) -> dict[str, np.ndarray]:
        """The labels of its axes."""
        return {self.dimension: np.arange(len(self.rows))}

    def predictions(self) -> dict[str, Axes]:
        """What a fit keeps of `predicted`, each with its axes."""
        return {}

    def predicted(self, history: History, values: Values) -> dict[str, Vector]:
        """What it draws from one stock's numbers at age."""
        return {}

    def as_series(self) -> "Observations":
        """One lognormal number for each date, as the checks of residuals need."""
        return self

    def as_index(self) -> pd.DataFrame | None:
        """Rows in the manner of an index, if it tells of one date's biomass. They only steer the sampler."""
        return None

    def latents(self) -> dict[str, int]:
        """Its blocks of standard normals, and their lengths."""
        return {}

    def derived(self, values: Values) -> dict[str, Vector]:
        """What follows from those and the parameters: a value for each row."""
        return {}

    def expected(self, values: Values) -> tuple[Vector, Vector]:
        """The centre and the sd of each row's logarithm."""
        raise NotImplementedError

    def errors(self, values: Values) -> Any:
        """SciPy's distribution of a residual."""
        return stats.norm

    def error_log_density(self, residual: Vector, values: Values) -> Vector:
        return -0.5 * residual**2 - _LOG_ROOT_TWO_PI

    def residual(self, values: Values) -> Vector:
        centre, sd = self.expected(values)
        return (np.log(self.seen) - centre) / sd

    def log_density(self, values: Values) -> Vector:
        (centre, sd), logs = self.expected(values), np.log(self.seen)
        return self.error_log_density((logs - centre) / sd, values) - np.log(sd) - logs

    def simulate(self, values: Values, rng: np.random.Generator) -> Array:
        centre, sd = np.broadcast_arrays(*self.expected(values))
        return np.exp(centre + sd * self.errors(values).rvs(size=sd.shape, random_state=rng))

    def distribution(self, values: Values) -> Distribution | None:
        centre, sd = self.expected(values)
        return Distribution(self.name, "LogNormal", {"mu": centre, "sigma": sd}, self.seen)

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
