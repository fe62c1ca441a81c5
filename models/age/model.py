"""The age-structured model, which plays the equations of `structure.py` for many draws."""

from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from ..base import Equilibrium, Form, Harvest, StockModel
from ..compiling.arithmetic import joined
from ..compiling.recording import Recording
from ..parameters import Array, Axes, PriorSpec, Values, Vector
from ..recruitment import ON_RECRUITS, recruitment_priors
from ..searches import largest
from .blocks import step_draws
from .history import FIRST_DEPLETION, FUTURE, STATE
from .random_walk import SURVIVAL_SD
from .selectivity import DEVIATIONS
from .settings import AgeStructuredSettings
from .structure import AT, PARAMETERS, AgeStructure
from .wording import description, equations, rate_meaning

_HARDLY = 0.02  # of the greatest selectivity or mature weight
_USUAL_SPR = 0.4


def _axis_of(latent: str) -> str:
    return "step" if latent == DEVIATIONS else f"{latent}_place"


class AgeStructured(StockModel):
    kind = "age-structured"
    title = "numbers at age with a stock-recruit curve"
    settings_type = AgeStructuredSettings
    parameters = PARAMETERS
    productivity = ("M", "steepness")
    form: Form = "recorded"
    form_without_noise = "recorded"
    process_error = ON_RECRUITS
    biology_settings = ("maturity_age", "growth_rate")
    structure: AgeStructure

    def __init__(self, settings: AgeStructuredSettings, structure: AgeStructure | None = None) -> None:
        super().__init__(settings)
        self.structure = structure = structure or AgeStructure.without_data(settings)
        self.earlier_cohorts, self.unseen_years = structure.earlier_cohorts, settings.maturity_age - 1
        self.max_rate, self.spawning_time = structure.cycle.equation.max_rate, structure.cycle.spawning_time
        self.is_simple, self.rate_meaning = settings.is_simple, rate_meaning(settings)
        self.description = description(structure)
        self.equations, self.carried = equations(structure), (FUTURE,)
        self.is_rate_instantaneous = settings.catch_equation == "baranov"
        if structure.walk:  # its first year is free, so the initial depletion is a result
            self.form, self.carried = "age-states", (FUTURE, FIRST_DEPLETION)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.settings, self.structure)

    def default_priors(self, resilience: str) -> dict[str, PriorSpec]:
        table = self.structure.growth.tables.get("mortality")
        priors = recruitment_priors(resilience)
        if self.structure.walk:  # its many year classes can show that good and bad ones come in runs
            priors["autocorrelation"] = {
                "dist": "beta",
                "alpha": 4.0,
                "beta": 2.0,
                "lower": -1.0,
                "upper": 1.0,
            }
        return priors | ({} if table is None else {"M": float(table.mean())})

    def latents(self) -> dict[str, int]:
        count = sum(curve.deviations.size for curve in self.structure.fishery.curves.values())
        walk, years = self.structure.walk, len(self.structure.fishery.shares)
        return ({DEVIATIONS: count} if count else {}) | (walk.latents(years) if walk else {})

    def predictions(self) -> dict[str, Axes]:
        yearly = {
            "fleet_rate": ("catch_year", "fleet"),
            "recruitment": ("catch_year",),
            "spr": ("catch_year",),
        }
        of_latents = {name: (_axis_of(name),) for name in self.latents()}
        return super().predictions() | yearly | {"selectivity": ("curve_of", "age")} | of_latents

    def dimensions(self) -> dict[str, np.ndarray]:
        return {
            "age": self.structure.ages.astype(int),
            "fleet": np.array(self.structure.fishery.fleets, dtype=object),
            "curve_of": np.array(list(self.structure.fishery.curves), dtype=object),
            **{_axis_of(name): np.arange(size) for name, size in self.latents().items()},
        }

    def standardised(self, log_factors: Vector, deviations: Vector, years: np.ndarray) -> Vector:
        is_held = years == years.clip(*self.settings.standardised_years or (0, 0))
        if not len(places := np.flatnonzero(is_held)):
            return log_factors
        level = deviations[..., places].sum(axis=-1) / len(places)
        if self.settings.year_classes == "haist":
            level = np.log(np.exp(log_factors[..., places]).sum(axis=-1) / len(places))
        return log_factors - level[..., None] * (1.0 * is_held)

    def row(self, values: Values) -> Vector:
        return joined(super().row(values), values[FUTURE].ravel())

    def rows(self, values: Values) -> Array:
        """One stock with no history may be given by its parameters alone."""
        if (future := values.get(FUTURE)) is None:
            no_catch = np.zeros(len(self.structure.fishery.shares))
            future = self.structure.history(
                values, no_catch, np.ones(self.earlier_cohorts + len(no_catch))
            ).future
        return np.hstack([super().rows(values), future.reshape(-1, 3 * len(self.structure.ages))])

    def _recorded(self, function: Callable[..., Values], **shapes: tuple[int, ...]) -> Recording:
        row_length = len(AT) + 3 * len(self.structure.ages)
        return Recording(lambda given: function(**given), {"row": (row_length,), **shapes})

    @cached_property
    def _years(self) -> Callable[[bool, int], Recording]:
        """By whether the demand is a rate, and by the number of factors."""

        @cache
        def recorded(by_rate: bool, factors: int) -> Recording:
            year, state = partial(self.structure.year, by_rate=by_rate), (len(self.structure.ages) + 1,)
            return self._recorded(year, state=state, demand=(), factors=(factors,))

        return recorded

    @cached_property
    def _resting(self) -> Recording:
        return self._recorded(self.structure.equilibrium, rate=(), factor=())

    def first_state(self, parameters: Array, earlier_factors: Array) -> Array:
        recording = self._recorded(self.structure.first_state, factors=(self.earlier_cohorts,))
        return recording(parameters, earlier_factors)["state"]

    def last_state(self, parameters: Array, history: Values) -> Array:
        return history[STATE].copy()

    def working_copy(self, state: Array) -> Array:
        return np.array(state, order="F" if self.is_simple else "C")

    def future_factors(self, of_recruits: Array, values: Values, rng: np.random.Generator) -> Array:
        if not self.structure.walk:
            return of_recruits
        normals = rng.standard_normal((*of_recruits.shape, len(self.structure.ages) - 1))
        return np.dstack([of_recruits, np.exp(values[SURVIVAL_SD.name][:, None] * normals)])

    def step(self, state: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array) -> Harvest:
        if self.is_simple:
            constants = self.max_rate, self.settings.crowding, self.structure.cycle.is_ricker
            return Harvest(*step_draws(state.T, parameters, (demand, by_rate, factor), constants))
        year = self._years(by_rate, factor.size // len(state))(parameters, state, demand, factor)
        state[:], taken = year["state"], year["caught"].copy()
        if not by_rate:  # Baranov's equation is solved only nearly, which must not count as a shortfall
            taken = np.where(year["spare_rate"] >= 0, demand, np.minimum(taken, demand))
        return Harvest(taken, year["rate"].copy(), year["spawners"].copy())

    def depletion(self, state: Array) -> Array:
        return state[:, -1].copy()

    def _at_rate(self, parameters: Array, rate: Array, factor: float = 1.0) -> dict[str, Array]:
        return self._resting(parameters, rate, np.full(len(rate), factor))

    def equilibrium(self, parameters: Array, position: Array, factor: float = 1.0) -> Equilibrium:
        rate = self.structure.rate_at(position)
        resting = self._at_rate(parameters, rate, factor)
        return Equilibrium(resting["depletion"], resting["surplus"], rate)

    def unfished_levels(self, parameters: Array, multiple: Array) -> Array:
        """Apart from any crowding."""
        return self.structure.recruitment(parameters).resting(1.0, multiple)

    def per_recruit_quantities(self, values: Values) -> dict[str, Array]:
        """If no allowed rate reaches the target, the greatest stands for it."""
        rows, target = self.rows(values), self.settings.spr_target or _USUAL_SPR
        most = np.full(len(rows), self.max_rate)
        rate = largest(lambda rate: self._at_rate(rows, rate)["spr"] > target, most, 30)
        resting = self._at_rate(rows, rate)
        return {
            "SPR": values["spr"][:, -1],
            "SPR_msy": self._at_rate(rows, values["Fmsy"])["spr"],
            "F_spr": rate,
            "B_spr": values["K"] * resting["depletion"],
            "yield_spr": values["K"] * resting["surplus"],
        }

    def less_productive(self, state: Array, parameters: Array, share: float) -> tuple[Array, Array, float]:
        """No catch has shown the fish that are too young to spawn or be caught, so they are fewer too."""
        selectivity, biology = self.structure.future(parameters)
        ripeness = biology.mature_weight / biology.mature_weight.max(axis=1, keepdims=True)
        is_unseen = np.logical_and.accumulate(np.maximum(selectivity, ripeness) < _HARDLY, axis=1)
        return state * np.where(np.pad(is_unseen, ((0, 0), (0, 1))), share, 1.0), parameters, share

    def response_years(self, parameters: Array) -> Array:
        return self.settings.maturity_age + 1.0 / parameters[:, AT.M]
