"""What a stock model is: parameters with default priors, one step, and an equilibrium curve.

Timing is the same everywhere. Biomass is at the start of a year; that year's catch and deviation lead
to the start of the next. Inside a model, biomass and catch are shares of the unfished biomass K.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

Array = NDArray[np.float64]
PriorSpec = float | dict[str, Any]
Form = Literal["recursion", "states", "recruits"]

# Every model's parameters begin with these three; the fourth depends on the kind of model.
K, INITIAL_DEPLETION, NOISE_SD = range(3)
GROWTH = AUTOCORRELATION = 3


@dataclass(frozen=True)
class Parameter:
    """A named quantity and its domain. `closed` lists the ends at which it may be fixed."""

    name: str
    meaning: str
    unit: str = ""  # "{unit}" stands for the unit of catch
    lower: float = 0.0
    upper: float = np.inf
    closed: tuple[float, ...] = ()


STOCK_PARAMETERS = (
    Parameter("K", "unfished biomass, B0", "{unit}"),
    Parameter("initial_depletion", "first year's biomass over K, before noise"),
)


class Settings(BaseModel):
    """A model's own keys under `[model]`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Recursion(NamedTuple):
    """Jitable functions that run the step through a catch history; see `recursion.py`."""

    history: Callable[..., Any]
    adjoint: Callable[..., Any]


class Harvest(NamedTuple):
    """A year's catch, as a share of K, and its rate."""

    taken: Array
    rate: Array


class Equilibrium(NamedTuple):
    """A resting stock: its biomass and yearly yield as shares of K, and the harvest rate."""

    depletion: Array
    surplus: Array
    rate: Array


class Model:
    """What `[model] kind` names, with its settings."""

    kind: ClassVar[str]
    title: ClassVar[str]
    equation: ClassVar[str]
    settings_type: ClassVar[type[Settings]] = Settings
    parameters: ClassVar[tuple[Parameter, ...]]
    productivity: ClassVar[tuple[str, ...]] = ()  # the parameters that decide the yield
    biology_settings: ClassVar[tuple[str, ...]] = ()  # whose defaults suit one species only
    description: str
    equations: tuple[str, ...] = ()  # as plain text, for a report

    def __init__(self, settings: Any) -> None:
        self.settings = settings

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process has its own addresses for compiled formulas."""
        return type(self), (self.settings,)

    def idle_keys(self) -> dict[str, str]:
        """The study keys that cannot change this model's dynamics, each with the reason."""
        return {}

    @property
    def constants(self) -> Array:
        """The settings, as the kernels take them."""
        raise NotImplementedError


class StockModel(Model, ABC):
    """Arrays of parameters and of states have a row per draw."""

    recursion: ClassVar[Recursion]
    stochastic_form: ClassVar[Form]  # how the sampler treats the deviations
    has_recruitment: ClassVar[bool]
    # If the stock can tip: the multiple of Fmsy under which its threshold biomass is reported.
    threshold_fishing: ClassVar[float | None] = None

    max_rate: float  # no year's harvest rate exceeds this
    earlier_cohorts: int = 0  # deviations from before the first year
    rate_meaning: str

    @abstractmethod
    def default_priors(self, resilience: str) -> dict[str, PriorSpec]:
        """Priors for every parameter but K, whose default scales with the data."""

    @abstractmethod
    def state_after(self, parameters: Array, depletion: Array, factors: Array, catch: Array) -> Array:
        """The state at the end of a fitted history. `catch` is in the unit of K, and may vary by draw."""

    def first_state(self, parameters: Array, earlier_factors: Array) -> Array:
        """The state at the start of the first year."""
        depletion = self.first_depletion(parameters, earlier_factors)
        return self.state_after(parameters, depletion[:, None], earlier_factors, np.empty(0))

    def first_depletion(self, parameters: Array, earlier_factors: Array) -> Array:
        """For a model whose `state_after` reads the depletion."""
        return parameters[:, INITIAL_DEPLETION] * earlier_factors[:, -1]

    @abstractmethod
    def step(self, state: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array) -> Harvest:
        """Advance `state` a year, in place, under a catch (a share of K) or a rate."""

    def measured_step(
        self, state: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array
    ) -> tuple[Array, Harvest]:
        """`step`, with the depletion before it, which some models find on the way."""
        return self.depletion(state), self.step(state, parameters, demand, by_rate, factor)

    @abstractmethod
    def equilibrium(self, parameters: Array, position: Array, factor: float = 1.0) -> Equilibrium:
        """The resting stock at a point on its yield curve, from 0 (unfished) to 1 (fished out).

        `factor` multiplies every year's recruits, as in `step`. It is 1 in a model that has none.
        """

    @abstractmethod
    def response_years(self, parameters: Array) -> Array:
        """Roughly how long the stock takes to answer a change in fishing."""

    def less_productive(self, state: Array, parameters: Array, share: float) -> tuple[Array, Array]:
        """The state and parameters, if growth or recruitment is from now on this share of what it was.

        A model with recruits must also have the factors of `step` and `equilibrium` multiplied.
        """
        changed = parameters.copy()
        changed[:, GROWTH] *= 1.0 if self.has_recruitment else share
        return state, changed

    def working_copy(self, state: Array) -> Array:
        """A copy, laid out as `step` runs fastest."""
        return state.copy()

    def depletion(self, state: Array) -> Array:
        return state[:, 0].copy()

    def autocorrelation(self, parameters: Array) -> Array:
        return parameters[:, AUTOCORRELATION] if self.has_recruitment else np.zeros(len(parameters))

    def log_factor(self, deviation: Any, sd: Any) -> Any:
        """Noise on recruits has mean 1; noise on biomass has median 1 (Meyer and Millar, 1999)."""
        return deviation - sd**2 / 2 if self.has_recruitment else deviation
