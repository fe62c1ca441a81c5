"""What a stock model is: parameters with default priors, one step, and an equilibrium curve.

Timing is the same everywhere. Biomass is at the start of a year; that year's catch and deviation lead
to the start of the next. Inside a model, biomass and catch are shares of the unfished biomass K.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict

from .compiling.arithmetic import columns, lesser
from .compiling.formula import ModelFormula
from .compiling.jit import inlined
from .parameters import STOCK, Array, Parameter, PriorSpec, Values

Form = Literal["recursion", "states", "recruits"]


class Settings(BaseModel):
    """A model's own keys under `[model]`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Variation(NamedTuple):
    """What a model's process noise acts on. `effect_sd` is the prior sd of one sd of a covariate there."""

    sd: Parameter
    acts_on: str
    has_mean_one: bool  # or else its multipliers have a median of 1
    effect_sd: float


class Recursion(NamedTuple):
    """Jitable functions that run the step through a catch history; see `smallest_stock.py`.

    `unfished_level(parameters, multiple, constants)` is the B/K at which the stock rests with no fishing, if
    its recruits are multiplied. It is plain arithmetic.
    """

    history: Callable[..., Any]
    adjoint: Callable[..., Any]
    unfished_level: Callable[..., Any]


class Harvest(NamedTuple):
    """A year's catch, as a share of K, and its rate."""

    taken: Array
    rate: Array


class Year(NamedTuple):
    """What one step predicts. `headroom` is the greatest catch allowed less the one wanted, over K."""

    state: Any  # at the start of the next year
    taken: Any
    rate: Any
    headroom: Any


@inlined
def harvested(fishable: Any, demand: Any, by_rate: bool, max_rate: float) -> tuple[Any, Any, Any]:
    """The catch taken, its rate and the headroom, under a demand for a catch or a rate."""
    wanted, most = demand * fishable if by_rate else demand, max_rate * fishable
    taken = lesser(wanted, most)
    return taken, taken / (fishable + 1e-300), most - wanted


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
    parameters: ClassVar[tuple[Parameter, ...]]  # those of its noise are apart
    variation: ClassVar[Variation]
    productivity: ClassVar[tuple[str, ...]] = ()  # the parameters that decide the yield
    regime_scales: ClassVar[str] = ""  # the parameter that a regime multiplies, if it is not the recruits
    biology_settings: ClassVar[tuple[str, ...]] = ()  # whose defaults suit one species only
    formula: ModelFormula | None = None
    description: str
    equations: tuple[str, ...] = ()  # as plain text, for a report

    def __init__(self, settings: Any) -> None:
        self.settings = settings

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process has its own addresses for compiled formulas."""
        return type(self), (self.settings,)

    def idle_keys(self, at_default: frozenset[str]) -> dict[str, str]:
        """The study keys that cannot change this model, each with the reason, given its default priors."""
        return {}

    @property
    def row_length(self) -> int:
        return len(self.parameters)

    def row(self, values: Values) -> Any:
        """The model's parameters, for one stock."""
        return columns([values[each.name] for each in self.parameters])

    def rows(self, values: Values) -> Array:
        """A row of the model's parameters for each draw."""
        return np.column_stack([np.ravel(values[each.name]).astype(float) for each in self.parameters])


class StockModel(Model, ABC):
    """`start`, `advance` and `measure` define it for one stock, in plain arithmetic that PyMC can follow.

    The other methods run the same equations compiled, on arrays with a row for each draw. A model with
    several fleets runs its own history, so it has neither those three, nor `constants` and `state_after`.
    """

    recursion: ClassVar[Recursion]
    # Jitable: the yield at a `position` of `equilibrium`, from one row of parameters and the constants.
    equilibrium_yield: ClassVar[Any] = None
    stochastic_form: ClassVar[Form]  # how the sampler treats the deviations
    rate_key: ClassVar[str] = "max_harvest_rate"  # the setting behind `max_rate`
    # If the stock can tip: the multiple of Fmsy under which its threshold biomass is reported.
    threshold_fishing: ClassVar[float | None] = None
    is_surplus_production: ClassVar[bool] = False
    usual_errors: ClassVar[str] = "lognormal"  # where a study does not choose

    max_rate: float  # no year's harvest rate exceeds this
    earlier_cohorts: int = 0  # deviations from before the first year
    unseen_years: int = 0  # before a deviation shows in the biomass
    spawning_time: float = 0.0  # the share of the year that has passed when biomass is measured
    rate_meaning: str

    @property
    def constants(self) -> Any:
        """The settings, as a NamedTuple that compiled code can take."""
        raise NotImplementedError

    @abstractmethod
    def default_priors(self, resilience: str) -> dict[str, PriorSpec]:
        """Priors for every parameter but K, whose default scales with the data."""

    def start(self, parameters: Any, earlier_factors: Any, constants: Any) -> Any:
        """The state at the start of the first year, as a vector."""
        raise NotImplementedError

    def advance(self, state: Any, parameters: Any, catch: Any, factor: Any, constants: Any) -> Year:
        """A year under a catch, as a share of K. `factor` multiplies its growth or its recruits."""
        raise NotImplementedError

    def measure(self, state: Any) -> Any:
        """Biomass over K, of states along the last axis."""
        return state[..., 0]

    def plausibility(self, rate: Any) -> Any:
        """The log prior weight of a year's harvest rate, in a fit with noise."""
        return 0.0 * rate

    def state_after(self, parameters: Array, depletion: Array, factors: Array, catch: Array) -> Array:
        """The state at the end of a fitted history. `catch` is in the unit of K, and may vary by draw."""
        raise NotImplementedError

    def first_state(self, parameters: Array, earlier_factors: Array) -> Array:
        """The state at the start of the first year."""
        depletion = self.first_depletion(parameters, earlier_factors)
        return self.state_after(parameters, depletion[:, None], earlier_factors, np.empty(0))

    def first_depletion(self, parameters: Array, earlier_factors: Array) -> Array:
        """For a model whose `state_after` reads the depletion."""
        return parameters[:, STOCK.initial_depletion] * earlier_factors[:, -1]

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

    def unfished_levels(self, parameters: Array, multiple: Array) -> Array:
        """`unfished_level` of `Recursion`, for each draw."""
        return self.recursion.unfished_level(parameters.T, multiple, self.constants)

    def recorded_msy(self, values: Values) -> Any:
        """MSY over K for one stock, in arithmetic that can be recorded. It replaces `equilibrium_yield`."""
        raise NotImplementedError

    @abstractmethod
    def response_years(self, parameters: Array) -> Array:
        """Roughly how long the stock takes to answer a change in fishing."""

    def less_productive(self, state: Array, parameters: Array, share: float) -> tuple[Array, Array, float]:
        """If growth or recruitment is from now on this share of what it was: the state, the parameters, and
        a multiplier for the factors of `step` and `equilibrium`.
        """
        return state, parameters, share

    def working_copy(self, state: Array) -> Array:
        """A copy, laid out as `step` runs fastest."""
        return state.copy()

    def depletion(self, state: Array) -> Array:
        return state[:, 0].copy()
