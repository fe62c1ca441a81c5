"""A stock, a model and priors, checked against each other: all that a fit needs, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from ...data.messages import InputError
from ...data.stock import Stock
from ...data.structure import AGES, LENGTHS
from ...models.base import Form, StockModel
from ...models.noise.registry import noise_for
from ...models.parameters import STOCK, STOCK_PARAMETERS, Array, Values
from ...models.production.model import ProductionModel
from ..observations.catch import Catches
from ..observations.index import Indices
from ..observations.kind import Given, Observations
from ..observations.registry import KINDS
from ..observations.yield_prior import YieldPriors
from . import default_priors
from .abundance import observations_of
from .anchors import anchored_priors
from .catch_only import learned_depletion
from .covariates import covariates_of
from .definition import Axes, Definition
from .groups import group_names
from .known_priors import other_keys, unused_priors
from .life_history_priors import life_history_priors, logistic_rate, read_traits
from .model_section import CommonModelSettings
from .prior_lookup import Wanted, outranked_priors, plain, resolve
from .priors import Prior
from .regimes import regimes_of


@dataclass(frozen=True, eq=False)
class Problem(Definition):
    model: StockModel
    common: CommonModelSettings

    leading_kind = Indices.name

    @property
    def catches(self) -> Catches:
        return cast(Catches, self.observed[Catches.name])

    @property
    def catch(self) -> Array:
        """As recorded."""
        return self.catches.seen

    @property
    def msy_prior(self) -> YieldPriors:
        return cast(YieldPriors, self.observed[YieldPriors.name])

    @property
    def is_scaled_by_msy(self) -> bool:
        """Whether the prior on MSY stands in place of one on K."""
        return len(self.msy_prior.rows) == 1 and self.priors["K"].family == "loguniform"

    @property
    def stated_priors(self) -> dict[str, Prior]:
        found, rows = super().stated_priors, self.msy_prior.rows
        if len(rows) != 1:
            return found
        of_msy = Prior("lognormal", (rows["value"][0], rows["log_sd"][0]), 0.0, np.inf)
        return {"MSY": of_msy} | {x: found[x] for x in found if x != "K" or not self.is_scaled_by_msy}

    @property
    def is_catch_only(self) -> bool:
        return not self.kinds("data")

    @property
    def fits_samples(self) -> bool:
        return any(kind.name in (AGES, LENGTHS) for kind in self.kinds("data"))

    @property
    def is_stochastic(self) -> bool:
        return self.has(self.model.variation.sd.name)

    @property
    def form(self) -> Form:
        return self.model.stochastic_form if self.is_stochastic else "recursion"

    @property
    def latents(self) -> dict[str, int]:
        return ({"deviation": len(self.noise.years)} if self.is_stochastic else {}) | super().latents

    @property
    def leading_quantities(self) -> list[str]:
        return ["K", *self.model.productivity, "MSY", "depletion"]

    @property
    def longest_gap(self) -> float:
        """The most years that pass without an observation."""
        return float(np.diff(np.sort([self.years[0], *self.observations["time"], self.years[-1]])).max())

    def dimensions(self) -> dict[str, np.ndarray]:
        years = {"year": np.append(self.years, self.years[-1] + 1), "catch_year": self.years}
        return super().dimensions() | years | {"deviation_year": self.noise.years}

    def predictions(self) -> dict[str, Axes]:
        of_noise = {"deviation": ("deviation_year",)} if self.is_stochastic else {}
        return {"biomass": ("year",), "harvest_rate": ("catch_year",), **of_noise}

    def factors(self, values: Values) -> Any:
        """The multipliers of growth or recruits: the earlier cohorts', and then each year's."""
        logs, earlier = (
            self.noise.log_factors(values, values.get("deviation", 0.0)),
            self.model.earlier_cohorts,
        )
        of_regimes = self.regimes.log_recruits(values, self.noise.years) * (self.noise.years >= self.years[0])
        return np.exp(logs + self.covariates.effect(values, earlier) + of_regimes)

    def rows(self, values: Values, year: int | None = None) -> Array:
        """The model's parameters in a year of the data, or else in the reference regime."""
        rows = self.model.rows(values if year is None else self.regimes.in_year(values, year))
        if first := self.regimes.first_on_recruits:
            rows[:, STOCK.initial_depletion] *= self.model.unfished_levels(rows, np.ravel(values[first]))
        return rows

    def plausibility(self, rate: Any) -> Any:
        return self.model.plausibility(rate) * float(self.is_stochastic)

    def sentences(self) -> list[str]:
        return [
            *super().sentences(),
            "Parameters under which a catch could not have been taken are ruled out.",
        ]

    def equations(self) -> list[str]:
        errors = "Student-t" if cast(Indices, self.observed[Indices.name]).is_student else "Normal"
        line = f"ln observation ~ {errors}(ln(q B), sd), with sd² = ln(1 + cv²) + observation_sd²"
        return super().equations() + [line] * bool(len(self.observations))

    def impossible(self) -> InputError:
        return InputError(
            f"{self.stock.name}: no stock that the priors allow could have supplied the catches, which total "
            f"{self.catch.sum():.4g}. K is {self.priors['K'].describe()}. Check that priors.K is in the "
            "unit of the catch, or allow a larger or more productive stock."
        )


def _productivity(
    model: StockModel, common: CommonModelSettings, specs: Mapping[str, Any]
) -> tuple[float, dict[str, Any]]:
    """A typical logistic r, and the model's own default priors."""
    r, defaults = default_priors.typical_growth(common.resilience), model.default_priors(common.resilience)
    if (stated := common.life_history) is None:
        return r, defaults
    read_traits(stated)
    if not model.is_surplus_production:
        return r, defaults
    return logistic_rate(stated), defaults | life_history_priors(stated, cast(ProductionModel, model), specs)


def define_problem(
    stock: Stock,
    model: StockModel,
    common: CommonModelSettings,
    specs: Mapping[str, Any],
    problem_type: type[Problem] = Problem,
    kinds: Sequence[type[Observations]] = KINDS,
    further: Sequence[Wanted] = (),
) -> Problem:
    """`further` are parameters that the model has only on these data."""
    history = stock.catch_history()
    years, (abundance, notices) = history.years, observations_of(stock, history, common)
    r, of_model = _productivity(model, common, specs)
    size = default_priors.typical_size(history.catch, abundance, r)
    regimes, levels = regimes_of(common, model)
    fits_samples = problem_type is not Problem and len(stock.samples) > 0
    given = Given(stock, history, abundance, size, common, specs, model, fits_samples)
    anchors, removed = anchored_priors(given, regimes)
    defaults: dict[str, Any] = {
        "initial_depletion": default_priors.initial_depletion(history.catch),
        **of_model,
        **anchors,
    }
    if abundance.empty and not fits_samples:
        defaults["depletion"] = learned_depletion(history.catch)
    if specs.get(model.variation.sd.name) == 0 and "autocorrelation" in defaults:
        defaults["autocorrelation"] = 0.0
    in_force = {**defaults, **removed, **specs}
    noise = noise_for(model, np.arange(years[0] - model.earlier_cohorts, years[-1] + 1), specs)
    observed = {kind.name: kind.read(given._replace(specs=in_force)) for kind in kinds}
    covariates, effects = covariates_of(stock, years, common, model.variation)

    own = *STOCK_PARAMETERS, *noise.parameters, *model.parameters[len(STOCK_PARAMETERS) :]
    wanted = [plain(each, defaults.get(each.name, 0.0)) for each in own if each.name in in_force]
    wanted += further
    wanted += [each for kind in observed.values() for each in kind.wanted] + effects + levels
    resolved = resolve(wanted, specs)
    observed = {name: kind.with_priors(resolved.priors) for name, kind in observed.items()}
    if levels and regimes.scaled and resolved.priors[sd := model.variation.sd.name].is_zero:
        raise InputError(f"model.regimes: this model has regimes only with noise. Remove priors.{sd} = 0.")
    for key in other_keys():
        if key in defaults or specs.get(key, []) != []:
            resolved = resolved.adding(key, in_force[key], defaults.get(key, []), key in specs)
    known = [key for each in wanted for key in each.keys] + other_keys()
    notices += [each for kind in observed.values() for each in kind.notices]
    series = (
        *stock.table["series"],
        *abundance["series"],
        *stock.fleets,
        *stock.samples["series"],
        *group_names(common),
    )
    notices += unused_priors(specs, known, model, {*series, *(getattr(model.settings, "series", None) or ())})
    notices += outranked_priors(specs, wanted, resolved)
    return problem_type(
        stock, model, common, years, covariates, regimes, noise, observed, tuple(notices), *resolved
    )
