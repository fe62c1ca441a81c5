"""A stock, a model and priors, checked against each other: all that a fit needs, as plain data."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, cast

import numpy as np

from ...data.messages import InputError
from ...data.rounding import number
from ...models.age.history import FIRST_DEPLETION, Ahead, History
from ...models.base import Form, StockModel, falls_short
from ...models.compiling.arithmetic import joined
from ...models.compiling.recording import Recording
from ...models.noise.process import next_deviation
from ...models.parameters import STOCK, Array, Axes, Number, Values, Vector
from ...models.reference_points import maximum_yield, with_proxy
from ..observations.catch import Catches
from ..observations.index import Indices
from ..observations.msy_priors import YieldPriors
from ..observations.year_after import LEFT_OUT, NEXT_BIOMASS, NEXT_INNOVATION, NEXT_YEAR, sees_year_after
from ..priors.distributions import Prior
from ..settings.model_section import CommonModelSettings
from .definition import Definition
from .quantities import collapse_quantities, status_against


@dataclass(frozen=True, eq=False)
class Problem(Definition):
    model: StockModel
    common: CommonModelSettings

    leading_kind = Indices.name

    @property
    def catches(self) -> Catches:
        return cast(Catches, self.observed[Catches.name])

    @property
    def indices(self) -> Indices:
        return cast(Indices, self.observed[Indices.name])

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
        priors, rows = super().stated_priors, self.msy_prior.rows
        if len(rows) != 1:
            return priors
        of_msy = Prior("lognormal", (rows["value"][0], rows["log_sd"][0]), 0.0, np.inf)
        return {"MSY": of_msy} | {x: priors[x] for x in priors if x != "K" or not self.is_scaled_by_msy}

    @property
    def is_catch_only(self) -> bool:
        return not self.kinds("data")

    @property
    def takes_catches(self) -> bool:
        """Whether the catches drive the stock, within a bound on the rate. Otherwise they are fitted."""
        return self.form != "age-states"

    @property
    def needs_msy(self) -> bool:
        """Whether its density does."""
        return any(kind.needs_msy for kind in self.kinds("prior"))

    @property
    def is_stochastic(self) -> bool:
        return self.has(self.model.process_error.sd.name)

    @property
    def form(self) -> Form:
        return self.model.form if self.is_stochastic else self.model.form_without_noise

    @cached_property
    def sees_next_year(self) -> bool:
        """Whether it fits a survey of the year after the catches."""
        stated, tables = self.common.interim_catch, [kind.rows for kind in self.kinds("data")]
        return stated not in (None, LEFT_OUT) and sees_year_after(tables, self.years)

    @property
    def interim_catch(self) -> float | None:
        """As recorded. A survey of the next year that has none follows fishing at the last year's rate."""
        stated = self.common.interim_catch
        return stated if isinstance(stated, float) and self.sees_next_year else None

    @cached_property
    def extended(self) -> Self:
        """With the next year in its history, if a survey sees it."""
        if not self.sees_next_year:
            return self
        catch = self.catch[-1] if self.interim_catch is None else self.interim_catch
        years = np.append(self.years, self.years[-1] + 1)
        return replace(
            self,
            years=years,
            covariates=self.covariates.extended(),
            noise=type(self.noise)(self.noise.process_error, np.append(self.noise.years, years[-1])),
            observed=self.observed | {Catches.name: self.catches.followed_by(catch)},
            common=self.common.model_copy(update={"interim_catch": None}),
        )

    def ahead(self, values: Values) -> Ahead | None:
        if not self.sees_next_year:
            return None
        deviations: Vector = 0.0
        if self.is_stochastic:
            law, past = self.noise.law(values, len(self.noise.years)), values["deviation"]
            following = next_deviation(law, past[..., -1], values[NEXT_INNOVATION][..., 0])
            deviations = joined(past, following[..., None])
        factor = self.extended.factors({**values, "deviation": deviations})[..., -1]
        if self.interim_catch is None:
            return Ahead(None, factor)
        return Ahead(self.interim_catch / (self.catches.recorded_share(values) * values["K"]), factor)

    @property
    def latents(self) -> dict[str, int]:
        of_noise = {"deviation": len(self.noise.years)} if self.is_stochastic else {}
        of_next = {NEXT_INNOVATION: 1} if self.is_stochastic and self.sees_next_year else {}
        return of_noise | super().latents | self.model.latents() | of_next

    @property
    def leading_quantities(self) -> list[str]:
        return ["K", *self.model.productivity, "MSY", "depletion"]

    @property
    def longest_gap(self) -> float:
        """The most years that pass without an observation."""
        return float(np.diff(np.sort([self.years[0], *self.observations["time"], self.years[-1]])).max())

    def dimensions(self) -> dict[str, np.ndarray]:
        years = {"year": np.append(self.years, self.years[-1] + 1), "catch_year": self.years}
        years[NEXT_YEAR] = years["year"][-1:]
        return super().dimensions() | self.model.dimensions() | years | {"deviation_year": self.noise.years}

    def predictions(self) -> dict[str, Axes]:
        of_noise = {"deviation": ("deviation_year",)} if self.is_stochastic else {}
        of_data = {name: axes for kind in self.kinds("data") for name, axes in kind.predictions().items()}
        of_next = [NEXT_BIOMASS, *{NEXT_INNOVATION} & set(self.latents)] if self.sees_next_year else []
        return self.model.predictions() | of_noise | of_data | dict.fromkeys(of_next, (NEXT_YEAR,))

    def factors(self, values: Values) -> Vector:
        """The multipliers of growth or recruits: the earlier cohorts', and then each year's."""
        years, logs = self.noise.years, self.noise.log_factors(values, values.get("deviation", 0.0))
        if self.is_stochastic:
            logs = self.model.standardised(logs, values["deviation"], years)
        of_regimes = self.regimes.log_recruits(values, years) * (years >= self.years[0])
        return np.exp(logs + self.covariates.effect(values, self.model.earlier_cohorts) + of_regimes)

    def log_likelihood(self, values: Values) -> Number:
        """Of one stock, with the priors on its results."""
        of_data, of_priors = (
            sum(kind.log_density(values).sum() for kind in self.kinds(role)) for role in ("data", "prior")
        )
        return self.likelihood_power * of_data + of_priors

    def history(self, values: Values) -> History:
        """Of one stock with a structure, in plain arithmetic."""
        assert self.model.structure
        catch, first_regime = self.catches.removals(values), values.get(self.regimes.first_on_recruits, 1.0)
        return self.model.structure.history(
            values, catch / values["K"], self.factors(values), first_regime, self.ahead(values)
        )

    def history_by_age(self, values: Values, with_msy: bool = False) -> dict[str, Vector]:
        """That stock's predictions."""
        history, structure = self.history(values), self.model.structure
        predicted = history.predictions(values["K"])
        if FIRST_DEPLETION in self.model.carried:
            predicted[FIRST_DEPLETION] = history.spawners[0]
        if self.sees_next_year:
            predicted[NEXT_BIOMASS] = values["K"] * history.later_spawners[None]
        for kind in self.kinds("data"):
            predicted |= kind.predicted(history, values)
        if with_msy and structure:
            predicted["MSY"] = values["K"] * structure.peak_yield(self.model.row({**values, **predicted}))
        return predicted

    def recording(self, function: Callable[[Values], Values]) -> Recording:
        """Of a function of one stock's parameters, deviations and true catches."""
        shapes: dict[str, tuple[int, ...]] = dict.fromkeys(["K", *self.free], ())
        shapes |= {name: (size,) for name, size in self.latents.items() if name in self.predictions()}
        shapes["removals"] = (len(self.years),)
        return Recording(lambda given: function(self.fixed | given), shapes)

    def played(self, recording: Recording, values: Values) -> dict[str, Array]:
        catch = self.catches.removals(values) * np.ones_like(values["K"])[:, None]
        return recording(*({**values, "removals": catch}[name] for name in recording.inputs))

    @cached_property
    def _recording(self) -> Recording:
        return self.recording(self.history_by_age)

    def replayed(self, values: Values) -> Values:
        return {**self.predicted(values), **values} if self.model.carried else values

    def predicted(self, values: Values) -> dict[str, Array]:
        """Each draw's history, with a `spare_catch` that is negative where a catch cannot be taken.

        If the draws have a biomass, a model of biomass alone starts each year from it, so no error grows.
        """
        model, size = self.model, values["K"][:, None]
        if model.structure:
            return self.played(self._recording, values)
        catch = self.catches.removals(values) * np.ones_like(size)
        earlier, factors = np.split(
            self.factors(values) * np.ones_like(size), [model.earlier_cohorts], axis=1
        )
        state = model.first_state(self.rows(values), earlier)
        depletion, rate, spare_catch = [model.depletion(state)], [], []
        for t, (demand, factor) in enumerate(zip((catch / size).T.copy(), factors.T.copy(), strict=True)):
            if t == 0 or self.years[t] in self.regimes.changes:
                rows = self.rows(values, self.years[t])
            if "biomass" in values:
                state = model.last_state(rows, {"biomass": values["biomass"][:, : t + 1]})
            harvest = model.step(state, rows, demand, False, factor)
            depletion.append(model.depletion(state))
            rate.append(harvest.rate)
            spare_catch.append((harvest.taken - demand) * falls_short(harvest.taken, demand))
        yearly = {"biomass": size.T * depletion, "harvest_rate": rate, "spare_catch": spare_catch}
        if (ahead := self.ahead(values)) and ahead.catch is not None:
            harvest = model.step(state, rows, ahead.catch, False, ahead.factor * np.ones(len(size)))
            yearly[NEXT_BIOMASS] = size.T * model.depletion(state)
            spare_catch.append((harvest.taken - ahead.catch) * falls_short(harvest.taken, ahead.catch))
        return {name: np.transpose(x) for name, x in yearly.items()}

    def rows(self, values: Values, year: int | None = None) -> Array:
        """The model's parameters in a year of the data, or else in the reference regime."""
        rows = self.model.rows(values if year is None else self.regimes.in_year(values, year))
        if first := self.regimes.first_on_recruits:
            rows[:, STOCK.initial_depletion] *= self.model.unfished_levels(rows, np.ravel(values[first]))
        return rows

    def status(self, values: Values) -> dict[str, Array]:
        """Those of `DERIVED`, and any of `OCCASIONAL` that apply.

        B0 does not fall with a poor regime, unless the study chooses that regime as its reference. Where the
        yield has no peak, a proxy stands for MSY.
        """
        model, regimes, rows, occasional = self.model, self.regimes, self.model.rows(values), {}
        if regimes.changes and not regimes.scaled and self.common.reference_regime is None:
            levels = [model.unfished_levels(rows, values[name]) for name in regimes.parameters]
            occasional["B0"] = values["K"] * np.maximum(np.max(levels, axis=0), 1.0)
        peak = maximum_yield(model, rows)
        if (best := with_proxy(model, rows, peak)) is not peak:
            occasional["peak_yield"] = values["K"] * peak.surplus
        return status_against(best, {**values, **occasional}) | occasional

    def quantities(self, values: Values) -> dict[str, Array]:
        derived = self.status(values)
        known = {**values, **derived}
        return derived | collapse_quantities(self.model, known) | self.model.per_recruit_quantities(known)

    def watched(self, values: Values) -> dict[str, Array]:
        """Every parameter and reference point, the biomass of every year, and the recruits not yet in it."""
        if self.takes_catches and np.median(values["harvest_rate"].max(axis=1)) > self.model.max_rate:
            raise self.impossible()  # the priors overpower a soft bound
        yearly = {f"biomass in {self.years[0] + t}": x for t, x in enumerate(values["biomass"].T)}
        if self.is_stochastic and (unseen := self.model.unseen_years):
            young = zip(self.noise.years[-unseen:], values["deviation"].T[-unseen:], strict=True)
            yearly |= {f"the year class of {year}": x for year, x in young}
        return super().watched(values) | self.status(values) | yearly

    def plausibility(self, rate: Number) -> Number:
        return self.model.plausibility(rate) * float(self.is_stochastic)

    def sentences(self) -> list[str]:
        sentences = super().sentences()
        if self.sees_next_year:
            catch = self.interim_catch
            fishing = "the last year's F" if catch is None else f"an interim catch of {number(catch)}"
            sentences.append(f"The surveys of {self.years[-1] + 1} are fitted with {fishing}.")
        if self.takes_catches:
            sentences.append("Parameters under which a catch could not have been taken are ruled out.")
        return sentences

    def impossible(self) -> InputError:
        return InputError(
            f"{self.stock.name}: no stock that the priors allow could have supplied the catches, which total "
            f"{self.catch.sum():.4g}. K is {self.priors['K'].describe()}. Check that priors.K is in the "
            "unit of the catch, or allow a larger or more productive stock."
        )
