"""A stock's problem under the catch-at-age model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ....models.catch_at_age.model import FUTURE, FUTURE_ROWS, STATE, CatchAtAge
from ....models.catch_at_age.selectivity import DEVIATIONS
from ....models.compiling.arithmetic import stacked
from ....models.compiling.recording import Recording
from ....models.parameters import Array, Values
from ...observations.composition import Compositions
from ..definition import Axes
from ..stock_problem import Problem


@dataclass(frozen=True, eq=False)
class FleetProblem(Problem):
    model: CatchAtAge

    @property
    def compositions(self) -> list[Compositions]:
        return [kind for kind in self.kinds("data") if isinstance(kind, Compositions)]

    @property
    def latents(self) -> dict[str, int]:
        count = sum(curve.deviations.size for curve in self.model.fishery.curves.values())
        return super().latents | ({DEVIATIONS: count} if count else {})

    @property
    def further_numbers(self) -> int:
        rows = len(FUTURE_ROWS) + len(self.model.fishery.curves)
        return rows * len(self.model.ages) + sum(len(kind.rows) for kind in self.compositions)

    def dimensions(self) -> dict[str, np.ndarray]:
        fishery, surveys = self.model.fishery, self.observations["series"].unique()
        names = {
            "fleet": fishery.fleets,
            "curve_of": list(fishery.curves),
            "schedule": FUTURE_ROWS,
            "survey": surveys,
        }
        own = {axis: np.array(labels, dtype=object) for axis, labels in names.items()}
        own |= {"age": self.model.ages.astype(int), "state": np.arange(len(self.model.ages) + 1)}
        own |= {kind.likelihood_dimension: np.arange(kind.sample_count) for kind in self.compositions}
        return super().dimensions() | own | {"step": np.arange(self.latents.get(DEVIATIONS, 0))}

    def predictions(self) -> dict[str, Axes]:
        own = {"fleet_rate": ("catch_year", "fleet"), "recruitment": ("catch_year",), "spr": ("catch_year",)}
        own |= {"selectivity": ("curve_of", "age"), FUTURE: ("schedule", "age"), STATE: ("state",)}
        own |= {DEVIATIONS: ("step",)} if DEVIATIONS in self.latents else {}
        return (
            super().predictions()
            | own
            | {name: x for kind in self.kinds("data") for name, x in kind.predictions().items()}
        )

    def factors(self, values: Values) -> Any:
        """Some year classes may be held to a mean."""
        settings, years = self.model.settings, self.noise.years
        is_held = years == years.clip(*settings.standardised_years or (0, 0))
        if not (self.is_stochastic and is_held.any()):
            return super().factors(values)
        deviations, places = values["deviation"], np.flatnonzero(is_held)
        level = deviations[..., places].sum(axis=-1) / len(places)
        if settings.year_classes == "haist":
            level = np.log(
                np.exp(self.noise.log_factors(values, deviations)[..., places]).sum(axis=-1) / len(places)
            )
        return super().factors(values) * np.exp(-level[..., None] * (1.0 * is_held))

    def run(self, values: Values) -> dict[str, Any]:
        """The predictions for one stock, and each year's headroom, in plain arithmetic."""
        catch = self.catches.removals(values) / values["K"]
        first_regime = values.get(self.regimes.first_on_recruits, 1.0)
        history = self.model.history(values, catch, self.factors(values), first_regime)
        found = {
            "biomass": values["K"] * history.spawners,
            "harvest_rate": history.rate,
            "headroom": history.headroom,
            "fleet_rate": history.fleet_rates,
            "recruitment": history.recruits,
            "spr": history.spr,
            "selectivity": stacked([curve[-1] for curve in history.selectivity.values()]),
            FUTURE: history.future,
            STATE: history.state,
        }
        return found | {
            name: x for kind in self.kinds("data") for name, x in kind.predicted(history, values).items()
        }

    @property
    def fixed(self) -> dict[str, Array]:
        return {name: np.array(prior.numbers[0]) for name, prior in self.priors.items() if prior.is_fixed}

    @cached_property
    def recording(self) -> Recording:
        shapes: dict[str, tuple[int, ...]] = dict.fromkeys(["K", *self.free], ())
        shapes |= {name: (self.latents[name],) for name in ("deviation", DEVIATIONS) if name in self.latents}
        return Recording(
            lambda given: self.run(self.fixed | given), shapes | {"removals": (len(self.years),)}
        )

    def predicted(self, values: Values) -> dict[str, Array]:
        """`run`, for a row of each value for each draw."""
        known = {**values, "removals": self.catches.removals(values) * np.ones((len(values["K"]), 1))}
        return self.recording(*(known[name] for name in self.recording.inputs))

    def with_weights(self, weights: Mapping[tuple[str, str], float]) -> Self:
        """Multipliers of the sample sizes, by their key under `[model.series]` and their series."""
        series, model = dict(self.model.settings.series), self.model
        for (key, name), weight in weights.items():
            series[name] = series[name].model_copy(update={key: weight})
        growth = model.growth._replace(settings=model.settings.model_copy(update={"series": series}))
        observed = {kind.name: kind.weighted_by(series) for kind in self.compositions}
        return replace(
            self,
            model=CatchAtAge(growth, model.fishery, model.earlier_cohorts),
            observed=self.observed | observed,
        )

    def equations(self) -> list[str]:
        lines = [line for kind in self.kinds("data") for line in kind.equations()]
        return [*self.model.equations, *dict.fromkeys(lines)]
