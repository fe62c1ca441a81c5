"""Each fleet's and survey's selectivity, and the fleets' shares of the catch."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ....data.keys import suggest
from ....data.messages import InputError, Notices
from ....data.stock import Stock
from ....data.structure import ALL_FLEETS, LENGTHS, NUMBERS
from ....data.text import quoted, quoted_listing, toml_key
from ....models.age import selectivity as shapes
from ....models.age.history import Fishery
from ....models.age.selectivity import PARAMETERS, SHAPES, Selectivity
from ....models.age.settings import AgeStructuredSettings
from ....models.age.structure_keys import SeriesSettings
from ....models.life_history import lognormal
from ....models.parameters import Array, PriorSpec
from ...priors.lookup import PriorRequest, of_series

MOST_CURVES = 24
_STEPS_BY_DEFAULT, _REFERENCE_YEARS, _RECENT_YEARS = 5, 5, 3
_CATCH_RATE = re.compile("cpue|lpue|catch_per", re.IGNORECASE)


def fleets_of(stock: Stock) -> list[str]:
    return list(stock.fleets) or [ALL_FLEETS]


def with_sampled_series(stock: Stock, settings: AgeStructuredSettings) -> AgeStructuredSettings:
    """A series with ages or lengths has a curve of its own. Numbers at age are free to take any shape."""
    series = dict(settings.series or {})
    for name, rows in stock.samples.groupby("series", sort=False):
        stated = series.get(name, SeriesSettings.model_validate({}))
        defaults = dict[str, Any](selectivity="logistic")
        if len(numbers := rows[rows["table"] == NUMBERS]) and stated.selectivity in (
            None,
            *PARAMETERS,
            "flat",
        ):
            first, last = int(numbers["lower"].min()), int(min(numbers["upper"].max() - 1, settings.max_age))
            defaults = {
                "selectivity": "steps" if numbers["lower"].nunique() > 1 else "flat",
                "selected_ages": [first, last],
            }
        if (stated.selectivity or defaults["selectivity"]) == "steps":
            ages = rows["lower"][rows["table"] != LENGTHS]
            youngest = int(ages.min()) if len(ages) else int(settings.first_age != 0)
            defaults["selected_ages"] = stated.selected_ages or defaults.get(
                "selected_ages", [youngest, settings.max_age]
            )
            first, last = defaults["selected_ages"]
            defaults["flat_from"] = max(
                first + 1, int(min([first + _STEPS_BY_DEFAULT, last, *ages.nlargest(1)]))
            )
        series[name] = stated.model_copy(
            update={key: x for key, x in defaults.items() if getattr(stated, key) is None}
        )
    return settings.model_copy(update={"series": series or None})


class Curves:
    """The curve of each series, by the name of its owner, with the parameters that the curves want."""

    def __init__(
        self, stock: Stock, settings: AgeStructuredSettings, abundance: pd.DataFrame, years: np.ndarray
    ) -> None:
        self.settings, self.years, self.stated = settings, years, settings.series or {}
        self.fleets = fleets_of(stock)
        self.kinds = dict(zip(abundance["series"], abundance["kind"], strict=True))
        self.curves, self.requests, self.deviation_count = dict[str, Selectivity](), list[PriorRequest](), 0
        self.owners = {name: self._owner(name) for name in (*self.fleets, *self.kinds, *self.stated)}
        if len(self.curves) > MOST_CURVES:
            raise InputError(
                f"model.series: over the limit of {MOST_CURVES} curves of selectivity. Let some series share "
                "one, by giving another's name as their selectivity."
            )
        whole = self.owners[ALL_FLEETS] if ALL_FLEETS in set(stock.samples["series"]) else None
        if apart := [name for name in self.fleets if whole and self.owners[name] != whole]:
            raise InputError(
                f"{stock.name}: samples of the whole catch need one selectivity for all fleets, but "
                f"{quoted(apart[0])} has its own. Give each sample's fleet, or remove that fleet's samples "
                "and keys."
            )

    def _default(self, name: str) -> str:
        if name in self.fleets:
            plain = "knife-edge" if self.settings.fished_age else "maturity"
            return ALL_FLEETS if name != ALL_FLEETS and ALL_FLEETS in self.stated else plain
        if self.kinds.get(name) == "index" and _CATCH_RATE.search(name):
            named = [fleet for fleet in self.fleets if fleet.casefold() in name.casefold().split("_")]
            if len(candidates := named or self.fleets) == 1 or ALL_FLEETS in self.stated:
                return candidates[0]
        return "maturity"

    def _owner(self, name: str, chain: tuple[str, ...] = ()) -> str:
        stated = self.stated.get(name, SeriesSettings.model_validate({}))
        shape, place = stated.selectivity or self._default(name), f"model.series.{toml_key(name)}"
        if shape != "steps" and (
            key := "flat_from" if stated.flat_from else "varies_from" if stated.varies_from else ""
        ):
            raise InputError(
                f'{place}.{key}: this is for selectivity = "steps". Set that, or remove the key.'
            )
        if shape not in SHAPES:
            known = [each for each in (*self.fleets, *self.kinds, *self.stated) if each not in (name, *chain)]
            if shape not in known:
                fault = (
                    "that leads in a circle" if shape in (name, *chain) else f"there is no {quoted(shape)}"
                )
                raise InputError(
                    f"{place}.selectivity: {fault}. {suggest(shape, dict.fromkeys([*SHAPES, *known]))}"
                )
            if stated.selected_ages:
                raise InputError(
                    f"{place}.selected_ages: it has the selectivity of {quoted(shape)}. Set the key there."
                )
            return self._owner(shape, (*chain, name))
        owner = name if shape in PARAMETERS or stated.selected_ages else f"({shape})"
        if owner not in self.curves:
            self.curves[owner] = self._curve(name, shape, stated, place)
        return owner

    def _curve(self, name: str, shape: str, stated: SeriesSettings, place: str) -> Selectivity:
        settings, youngest = self.settings, int(self.settings.first_age != 0)
        first, last = stated.selected_ages or (youngest, settings.max_age)
        if not youngest <= first <= settings.max_age or (
            shape == "steps" and not first < (stated.flat_from or first + 1) <= min(last, settings.max_age)
        ):
            raise InputError(
                f"{place}: the model has the ages {youngest} to {settings.max_age}. selected_ages must begin "
                "among them, and any flat_from must be a later selected age."
            )
        if shape == "knife-edge":
            first = max(first, settings.fished_age or settings.maturity_age)
        if shape != "steps":
            defaults = _default_priors(settings.maturity_age, settings.max_age)
            requests = [of_series(each, name, defaults[each.name]) for each in PARAMETERS.get(shape, ())]
            self.requests += requests
            return Selectivity(shape, (first, last), tuple(each.parameter.name for each in requests))
        names, default = [], {"dist": "normal", "mean": 0.0, "sigma": 1.5}
        for age in range(first + 1, (stated.flat_from or min(first + _STEPS_BY_DEFAULT, last)) + 1):
            one = of_series(shapes.STEP, f"{name}_{age}", default, shown_as=f"{name} at age {age}")
            self.requests.append(
                PriorRequest(
                    one.parameter, (*one.keys[:2], f"{shapes.STEP.name}_{name}", one.keys[2]), default
                )
            )
            names.append(one.parameter.name)
        if stated.varies_from is None:
            return Selectivity(shape, (first, last), tuple(names))
        self.requests.append(sd := of_series(shapes.STEP_SD, name, lognormal(0.5, 0.5)))
        places = np.arange((self.years >= stated.varies_from).sum() * len(names)).reshape(-1, len(names))
        curve = Selectivity(
            shape, (first, last), tuple(names), sd.parameter.name, self.deviation_count + places
        )
        self.deviation_count += places.size
        return curve

    def note_defaults(self, notices: Notices) -> None:
        unstated = [
            name for name in self.owners if name not in self.stated or not self.stated[name].selectivity
        ]
        for owner in dict.fromkeys(self.owners[name] for name in unstated):
            names = quoted_listing(name for name in unstated if self.owners[name] == owner)
            how = {"(maturity)": "the maturity", "(knife-edge)": "knife-edge at model.fished_age"}
            what = how.get(owner, f"that of {quoted(owner)}")
            notices.note(
                "assumed", f"No samples show the selectivity of {names}, so it is {what}. See model.series."
            )

    def fishery(self, stock: Stock, catch: Array) -> Fishery:
        """Fleets that share a curve act as one."""
        years, fleets = self.years, tuple(dict.fromkeys(self.owners[name] for name in self.fleets))
        parts = np.zeros((len(years), len(fleets)))
        for name, by_year in stock.fleets.items():
            parts[:, fleets.index(self.owners[name])] += [by_year.get(year, 0.0) for year in years.tolist()]
        parts += not parts.any()
        known = parts.sum(axis=1) > 0  # a catch that was filled in is shared as its neighbours are
        shares = np.column_stack(
            [np.interp(years, years[known], x[known] / parts[known].sum(axis=1)) for x in parts.T]
        )
        first, last = np.clip(
            self.settings.reference_years or (years[-1] + 1 - _REFERENCE_YEARS, years[-1]), *years[[0, -1]]
        )
        fished = np.flatnonzero(catch > 0)
        spans = np.arange(first, last + 1) - years[0], fished[:_RECENT_YEARS], fished[-_RECENT_YEARS:]
        return Fishery(self.curves, self.owners, fleets, shares, *spans)


def _default_priors(maturity_age: int, max_age: int) -> Mapping[str, PriorSpec]:
    """Wide, about the age of maturity. Whole ages cannot tell apart curves steeper than the bound."""

    def prior(median: float, sigma: float, **bounds: float) -> PriorSpec:
        return {"dist": "lognormal", "median": float(f"{median:.3g}"), "sigma": sigma, **bounds}

    width = max(1.0, 0.3 * maturity_age)
    return {
        shapes.A50.name: prior(maturity_age, 0.6, upper=float(max_age)),
        shapes.ATO95.name: prior(width, 0.7, lower=0.3),
        shapes.MODE.name: prior(maturity_age + width, 0.6, upper=float(max_age)),
        shapes.LEFT.name: prior(width, 0.7, lower=0.3),
        shapes.RIGHT.name: prior(0.5 * max_age, 1.0, lower=0.3),
    }
