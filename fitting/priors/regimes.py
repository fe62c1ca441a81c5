"""Regimes: periods that each have their own productivity, as a multiple of the reference regime's.

The multiple scales r in a production model, and the recruits in any other. The model's own parameters are
those of the reference regime, so its projections need nothing more.
"""

import re
from typing import Any, NamedTuple

import numpy as np

from ...data.messages import InputError
from ...models.base import Model
from ...models.life_history import lognormal
from ...models.parameters import Parameter, Values, Vector
from ..settings.model_section import ModelChoice
from .lookup import PriorRequest, of_series

PRODUCTIVITY = Parameter("productivity", "productivity {}, as a multiple of the reference regime's")
REGIME_KEY = re.compile(r"productivity_(before|from)_\d+")
_LOG_SD = 0.6  # a regime may well halve or double productivity, and seldom moves it threefold


class Regimes(NamedTuple):
    """`names` has each period's parameter, or "" for the reference. `scaled` is r, or "" for recruits."""

    changes: tuple[int, ...]
    names: tuple[str, ...]
    scaled: str

    @property
    def parameters(self) -> list[str]:
        return [name for name in self.names if name]

    @property
    def reference(self) -> str:
        """Its period, in words."""
        return _periods(self.changes)[self.names.index("")]

    def names_in(self, years: Any) -> list[str]:
        return [self.names[i] for i in np.searchsorted(self.changes, years, side="right")]

    def productivity(self, values: Values, years: Any) -> Vector:
        """Along the last axis."""
        in_force = np.array(self.names_in(years))
        return sum(
            (values[name][..., None] * (in_force == name) for name in self.parameters), 1.0 * (in_force == "")
        )

    def log_recruits(self, values: Values, years: Any) -> Vector:
        """What it adds to each year's, along the last axis."""
        return np.log(self.productivity(values, years)) if self.changes and not self.scaled else 0.0

    @property
    def first_on_recruits(self) -> str:
        """The parameter that multiplied the recruits who are alive in the first year, or ""."""
        return "" if self.scaled else self.names[0]

    def in_year(self, values: Values, year: int) -> Values:
        if not (self.scaled and (name := self.names_in([year])[0])):
            return values
        return {**values, self.scaled: values[self.scaled] * values[name]}

    def sentences(self) -> list[str]:
        if not self.changes:
            return []
        return [
            f"Productivity changes in {' and in '.join(map(str, self.changes))}, by a multiple of "
            f"{self.scaled or 'the recruits'}. The parameters and any projections are those of the "
            f"regime {self.reference}."
        ]


def _periods(changes: tuple[int, ...]) -> list[str]:
    return [*(f"before {year}" for year in changes[:1]), *(f"from {year}" for year in changes)]


def regimes_of(common: ModelChoice, model: Model) -> tuple[Regimes, list[PriorRequest]]:
    """A fit to earlier years keeps the later regimes, of which it knows only the prior."""
    changes, year = tuple(common.regimes), common.reference_regime
    reference = len(changes) if year is None else int(np.searchsorted(changes, year, side="right"))
    names, requests = [""] * (len(changes) + 1), []
    for i, period in enumerate(_periods(changes)):
        if i != reference:
            each = of_series(PRODUCTIVITY, period.replace(" ", "_"), lognormal(1.0, _LOG_SD), shown_as=period)
            names[i] = each.parameter.name
            requests.append(each)
    return Regimes(changes, tuple(names), model.regime_scales), requests


def refuse_empty_regimes(common: ModelChoice, years: np.ndarray) -> None:
    first, last = int(years[0]), int(years[-1])
    if outside := [year for year in common.regimes if not first < year <= last]:
        raise InputError(
            f"model.regimes: each is the first year of a new regime, and the data run from {first} to "
            f"{last}. Remove {outside[0]}, or give a year from {first + 1} to {last}."
        )
    if (np.diff(np.searchsorted(years, common.regimes)) == 0).any():
        raise InputError("model.regimes: one of the regimes has no year of data. Remove its first year.")
    if common.reference_regime is not None and not first <= common.reference_regime <= last:
        raise InputError(f"model.reference_regime: give any year of that regime, from {first} to {last}.")
