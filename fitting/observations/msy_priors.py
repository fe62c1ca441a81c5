"""Priors on B/Bmsy and F/Fmsy in named years. Each acts as a lognormal observation."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self, cast

import numpy as np
import pandas as pd

from ...data.messages import InputError
from ...models.compiling.arithmetic import columns
from ...models.compiling.jit import jitable
from ...models.parameters import Values
from ...models.production.model import ProductionModel
from ...models.production.step import AT, Constants, growth, transition
from ..density.autodiff.traced import lift, values_of
from ..density.layout import Layout
from ..density.packing import records
from ..posterior.quantities import derived_quantities
from .kind import Given, Predicted
from .status import StatedPriors, stated_rows

_KEYS = "B_Bmsy", "F_Fmsy"
_STOCK_RATIO = _KEYS.index("B_Bmsy")
_GRID, _HALVINGS, _NUDGE = 25, 36, 1e-3
_STEERING_SD = 0.15  # for the doubt about Bmsy and Fmsy, which a sighting leaves out


class PackedPriors(NamedTuple):
    rows: np.ndarray
    constants: Constants


@jitable
def _marginal_yield(log_depletion: Any, parameters: Any, constants: Constants) -> Any:
    """The slope of the surplus P g(P) in P."""
    g, slope = growth(np.exp(log_depletion), parameters, constants)
    return g + slope


@jitable
def _log_peak(parameters: Any, constants: Constants) -> Any:
    """ln(Bmsy / K). The search runs on floats, and one step of Newton's method then gives its gradient."""
    plain, best, most = values_of(parameters), 1, -np.inf
    for i in range(1, _GRID):
        surplus = i * growth(i / _GRID, plain, constants)[0]
        if surplus > most:
            best, most = i, surplus
    low, high = np.log(max(best - 1, 1e-3) / _GRID), np.log((best + 1) / _GRID)
    for _ in range(_HALVINGS):
        middle = 0.5 * (low + high)
        if _marginal_yield(middle, plain, constants) > 0.0:
            low = middle
        else:
            high = middle
    bend = _marginal_yield(low + _NUDGE, plain, constants) - _marginal_yield(low - _NUDGE, plain, constants)
    left = _marginal_yield(lift(low), parameters, constants)
    return low - (left - left.value) * (2.0 * _NUDGE / bend)


@jitable
def _density(packed: PackedPriors, parameters: Any, z: Any, predicted: Predicted) -> Any:
    constants, states, density = packed.constants, predicted.log_depletion, lift(0.0)
    log_peak = _log_peak(parameters, constants)
    log_fmsy = np.log(growth(np.exp(log_peak), parameters, constants)[0])
    for row in packed.rows:
        t = row.place
        if row.quantity == _STOCK_RATIO:
            logged = states[t] - log_peak
        else:
            catch = predicted.catch[t] / parameters[AT.K]
            logged = (
                np.log(transition(states[t], states[t + 1], catch, parameters, constants).rate) - log_fmsy
            )
        distance = (logged - row.log_value) / row.log_sd
        density -= 0.5 * distance * distance
    return density


@dataclass(frozen=True, eq=False)
class MsyPriors(StatedPriors):
    """`rows` also have each year's `catch`."""

    model: ProductionModel

    name, dimension = "msy_prior", "stated_against_msy"
    keys, density, is_rare = _KEYS, _density, True

    @classmethod
    def read(cls, given: Given) -> Self:
        last, model = int(given.history.years[-1]), given.model
        parts = [stated_rows(key, given, end) for key, end in zip(_KEYS, (last + 1, last), strict=True)]
        rows = pd.concat(parts, ignore_index=True)
        rows = rows.assign(catch=given.history.catch[rows["place"]])
        if len(rows) and not model.is_surplus_production:
            key = rows["series"][0]
            raise InputError(
                f"priors.{key}: only a surplus production model takes this prior, and not {model.kind}. Use "
                f"priors.depletion, or give it to one model alone, as in priors.flexible.{key}."
            )
        for year in rows["time"][(rows["series"] == "F_Fmsy") & (rows["catch"] == 0)]:
            raise InputError(f"priors.F_Fmsy: there was no catch in {year}, so F was 0. Name another year.")
        return cls(rows, cast(ProductionModel, model))

    def expected(self, values: Values) -> tuple[Any, Any]:
        best = values if "MSY" in values else derived_quantities(self.model, values)
        found = [
            values["biomass"][..., row.place + int(row.late)] / best["Bmsy"]
            if row.series == "B_Bmsy"
            else values["harvest_rate"][..., row.place] / best["Fmsy"]
            for row in self.rows.itertuples()
        ]
        return columns(found) + 1e-300, self.rows["log_sd"].to_numpy()

    def sightings(self) -> pd.DataFrame | None:
        """With a typical shape, B/Bmsy tells of B/K, and the catch over F/Fmsy tells of r B."""
        if self.rows.empty:
            return None
        (surplus, rate), rows = self.model.typical_peak, self.rows
        is_rate = (rows["series"] == "F_Fmsy").to_numpy()
        return rows.assign(
            value=np.where(is_rate, rows["catch"] / rows["value"] / rate, rows["value"] * surplus / rate),
            log_sd=np.hypot(rows["log_sd"], _STEERING_SD),
            size=np.where(is_rate, "K", ""),
            q=np.where(is_rate, "r", ""),
            late=np.where(is_rate, 0.5 * self.model.continuous, rows["late"]),
        )

    def packed(self, layout: Layout, power: float) -> PackedPriors:
        rows = records(
            quantity=[_KEYS.index(key) for key in self.rows["series"]],
            place=self.rows["place"] + self.rows["late"].astype(int),
            log_value=np.log(self.rows["value"]),
            log_sd=self.rows["log_sd"],
        )
        return PackedPriors(rows, self.model.constants)

    def sentences(self) -> list[str]:
        return [
            f"{row.series.replace('_', '/')} in {row.time} has the prior {row.wording}."
            for row in self.rows.itertuples()
        ]
