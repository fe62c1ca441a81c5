"""What a stock model is: parameters with default priors, one step, and an equilibrium curve.

Timing is the same everywhere. Biomass is at the start of a year; that year's catch and deviation lead
to the start of the next. Inside a model, biomass and catch are shares of the unfished biomass K.
"""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from .age.structure import AgeStructure
from .compiling.arithmetic import columns
from .compiling.formula import ModelFormula
from .parameters import (
    Array,
    Axes,
    Jitable,
    Number,
    Packed,
    Parameter,
    PriorSpec,
    ProcessError,
    Settings,
    Values,
    Vector,
)

# How the sampler's coordinates give a history; see `fitting/density/`.
Form = Literal["states", "recruits", "recursion", "recorded", "age-states"]
_SHORT_BY = 1e-9


class Dynamics(NamedTuple):
    """The equations of a model that follows biomass alone. See `biomass.py`."""

    first_depletion: Jitable  # B/K in the first year, from the earlier cohorts' factors
    year: Jitable  # a `Year`, from the depletion now and at spawning, the catch and the factor
    unfished_level: Jitable  # the B/K at rest with no fishing, if the recruits are multiplied
    equilibrium_yield: Jitable  # over K, at a `position` of `equilibrium`


class Harvest(NamedTuple):
    """A year's catch as a share of K, its rate, and the year's own B/K."""

    taken: Array
    rate: Array
    depletion: Array


def falls_short(taken: Array, wanted: Array) -> np.ndarray:
    return taken < wanted * (1.0 - _SHORT_BY)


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
    process_error: ClassVar[ProcessError]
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

    def row(self, values: Values) -> Vector:
        """The model's parameters, for one stock."""
        return columns([values[each.name] for each in self.parameters])

    def rows(self, values: Values) -> Array:
        """A row of the model's parameters for each draw."""
        return np.column_stack([np.ravel(values[each.name]).astype(float) for each in self.parameters])


class StockModel(Model, ABC):
    """Its methods take arrays with a row for each draw. `parameters` are from `rows`.

    A fit needs its history in plain arithmetic too: from its `structure` if it has one, and
    otherwise from its `dynamics` and `constants`.
    """

    form: Form
    form_without_noise: ClassVar[Form]
    dynamics: ClassVar[Dynamics]
    rate_key: ClassVar[str] = "max_harvest_rate"  # the setting behind `max_rate`
    # If the stock can tip: the multiple of Fmsy under which its threshold biomass is reported.
    threshold_fishing: ClassVar[float | None] = None
    is_surplus_production: ClassVar[bool] = False
    usual_errors: ClassVar[str] = "lognormal"  # where a study does not choose
    carried: tuple[str, ...] = ()  # what `rows` takes from a history, besides the parameters

    constants: Packed  # the settings, as a NamedTuple that compiled code can take
    structure: AgeStructure | None = None
    max_rate: float  # no year's harvest rate exceeds this
    earlier_cohorts: int = 0  # deviations from before the first year
    unseen_years: int = 0  # before a deviation shows in the biomass
    spawning_time: float = 0.0  # the share of the year that has passed when biomass is measured
    catch_time: float = 0.0  # for surplus production, the same for the biomass in its harvest rate
    is_simple: bool = True  # it has one fleet, and `step` from `first_state` gives its whole history
    rate_meaning: str
    is_rate_instantaneous: bool = False  # or else it is a share of the stock

    @abstractmethod
    def default_priors(self, resilience: str) -> dict[str, PriorSpec]:
        """Priors for every parameter but K, whose default scales with the data."""

    @property
    def rate_unit(self) -> str:
        return "instantaneous, per year" if self.is_rate_instantaneous else "share taken in a year"

    def latents(self) -> dict[str, int]:
        """Its own blocks of standard normals, and their lengths."""
        return {}

    def predictions(self) -> dict[str, Axes]:
        """What a fit keeps of its history, each with its axes."""
        return {"biomass": ("year",), "harvest_rate": ("catch_year",)}

    def dimensions(self) -> dict[str, np.ndarray]:
        """The labels of its own axes."""
        return {}

    def standardised(self, log_factors: Vector, deviations: Vector, years: np.ndarray) -> Vector:
        """The log factors, once any that must have a stated mean have it."""
        return log_factors

    def future_factors(self, of_recruits: Array, values: Values, rng: np.random.Generator) -> Array:
        """What `step` takes, by year and draw. A model with further process error adds an axis for it."""
        return of_recruits

    def plausibility(self, rate: Number) -> Number:
        """The log prior weight of a year's harvest rate, in a fit with noise."""
        return 0.0 * rate

    @abstractmethod
    def first_state(self, parameters: Array, earlier_factors: Array) -> Array:
        """The state at the start of the first year."""

    @abstractmethod
    def last_state(self, parameters: Array, history: Values) -> Array:
        """The state at the end of a history."""

    @abstractmethod
    def step(self, state: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array) -> Harvest:
        """Advance `state` a year, in place, under a catch (a share of K) or a rate."""

    @abstractmethod
    def depletion(self, state: Array) -> Array: ...

    @abstractmethod
    def equilibrium(self, parameters: Array, position: Array, factor: float = 1.0) -> Equilibrium:
        """The resting stock at a point on its yield curve, from 0 (unfished) to 1 (fished out).

        `factor` multiplies every year's recruits, as in `step`. It is 1 in a model that has none.
        """

    @abstractmethod
    def unfished_levels(self, parameters: Array, multiple: Array) -> Array:
        """The B/K at which the stock rests with no fishing, if its recruits are multiplied."""

    @abstractmethod
    def response_years(self, parameters: Array) -> Array:
        """Roughly how long the stock takes to answer a change in fishing."""

    def per_recruit_quantities(self, values: Values) -> dict[str, Array]:
        return {}

    def typical_shape(self) -> tuple[float, ...]:
        """For surplus production: the parameters after r, near the middle of their default priors."""
        return ()

    @property
    def typical_peak(self) -> tuple[float, float]:
        """For surplus production: MSY/K and Fmsy at r = 1, with that shape."""
        return np.nan, np.nan

    def less_productive(self, state: Array, parameters: Array, share: float) -> tuple[Array, Array, float]:
        """If growth or recruitment is from now on this share of what it was: the state, the parameters, and
        a multiplier for the factors of `step` and `equilibrium`.
        """
        return state, parameters, share

    def working_copy(self, state: Array) -> Array:
        """A copy, laid out as `step` runs fastest."""
        return state.copy()
