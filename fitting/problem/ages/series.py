"""Each fleet's and survey's selectivity, and the fleets' shares of the catch."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ....data.keys import suggest
from ....data.messages import InputError, Notices
from ....data.stock import Stock
from ....data.structure import ALL_FLEETS, LENGTHS, NUMBERS
from ....data.text import quoted, quoted_listing, toml_key
from ....models.age import selectivity as shapes
from ....models.age.conditions import Fishery
from ....models.age.growth import Growth
from ....models.age.selectivity import BY_AGE, BY_LENGTH, PARAMETERS, RANDOM_WALK, SHAPES, Selectivity
from ....models.age.settings import AgeStructuredSettings
from ....models.age.structure_keys import SeriesSettings
from ....models.life_history import lognormal
from ....models.parameters import Array, PriorSpec
from ...priors.lookup import PriorRequest, of_series
from .random_walk import walking_fleet

MOST_CURVES = 24
_STEPS_BY_DEFAULT, _REFERENCE_YEARS, _RECENT_YEARS = 5, 5, 3
_SHAPES_WITH_KEY = {"flat_from": ("steps", RANDOM_WALK), "varies_from": ("steps",), "blocks": (*PARAMETERS,)}
_CATCH_RATE = re.compile("cpue|lpue|catch_per", re.IGNORECASE)


def fleets_of(stock: Stock) -> list[str]:
    return list(stock.fleets) or [ALL_FLEETS]


def with_sampled_series(
    stock: Stock, settings: AgeStructuredSettings, specs: Mapping[str, Any]
) -> AgeStructuredSettings:
    """A series with ages or lengths has a curve of its own. Numbers at age are free to take any shape."""
    series, fleets = dict(settings.series or {}), [*stock.fleets, ALL_FLEETS]
    for name, rows in stock.samples.groupby("series", sort=False):
        if name in fleets and walking_fleet(settings):
            continue
        stated = series.get(name, SeriesSettings.model_validate({}))
        defaults = _defaults_of(rows, stated, name in fleets, settings)
        # Gear selects by size. A curve by age would take the longer fish that it catches for older ones.
        names_an_age = any(key.startswith((shapes.A50.name, shapes.ATO95.name)) for key in specs)
        if defaults["selectivity"] == "logistic" and LENGTHS in set(rows["table"]) and not names_an_age:
            defaults["selectivity"] = BY_LENGTH
        series[name] = stated.model_copy(
            update={key: x for key, x in defaults.items() if getattr(stated, key) is None}
        )
    return settings.model_copy(update={"series": series or None})


def _defaults_of(
    rows: pd.DataFrame, stated: SeriesSettings, is_fleet: bool, settings: AgeStructuredSettings
) -> dict[str, Any]:
    numbers, ages = rows[rows["table"] == NUMBERS], rows["lower"][rows["table"] != LENGTHS]
    shape, has_curve = "logistic", is_fleet or stated.blocks or stated.varies_from or len(ages) < len(rows)
    if len(numbers):
        shape = BY_AGE if not has_curve else "steps" if numbers["lower"].nunique() > 1 else "flat"
    shape = stated.selectivity or shape
    defaults = dict[str, Any](selectivity=shape)
    # A plus group with a selectivity of its own could fill with fish that nothing sees.
    has_plus_group = bool(ages.nunique() > 2 and ages.max() == settings.max_age)
    oldest = int(ages.max()) - has_plus_group if len(ages) else settings.max_age
    if shape == BY_AGE:
        return defaults | ({"flat_from": oldest} if has_plus_group else {})
    selected = [int(ages.min()) if len(ages) else int(settings.first_age != 0), settings.max_age]
    if len(numbers) and shape in (*PARAMETERS, "flat"):
        defaults["selected_ages"] = selected = [
            selected[0],
            int(min(numbers["upper"].max() - 1, selected[1])),
        ]
    if shape != "steps":
        return defaults
    first, last = stated.selected_ages or selected
    flat_from = max(first + 1, min(first + _STEPS_BY_DEFAULT, last, oldest))
    return defaults | {"selected_ages": [first, last], "flat_from": flat_from}


class Curves:
    """The curve of each series, by the name of its owner, with the parameters that the curves want."""

    def __init__(self, stock: Stock, growth: Growth, abundance: pd.DataFrame, years: np.ndarray) -> None:
        self.growth, settings = growth, growth.settings
        self.lengths = stock.samples[stock.samples["table"] == LENGTHS]
        self.settings, self.years, self.stated = settings, years, settings.series or {}
        self.fleets = fleets_of(stock)
        self.kinds = dict(zip(abundance["series"], abundance["kind"], strict=True))
        self.curves, self.requests, self.deviation_count = dict[str, Selectivity](), list[PriorRequest](), 0
        by_age = [name for name, keys in self.stated.items() if keys.selectivity == BY_AGE]
        for name in by_age:
            self._refuse_curve_for(name)
        names = *self.fleets, *self.kinds, *self.stated
        self.owners = {name: self._owner(name) for name in names if name not in by_age}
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

    def _refuse_curve_for(self, name: str) -> None:
        """Of a survey that is fitted by age, which has a q for each age in place of a curve."""
        keys = self.stated[name]
        faults = {
            "the catch": name in (*self.fleets, ALL_FLEETS),
            "a series with lengths": name in set(self.lengths["series"]),
            "a series with blocks or varies_from": keys.blocks or keys.varies_from,
            "a series whose curve another shares": any(x.selectivity == name for x in self.stated.values()),
        }
        for fault in filter(faults.get, faults):
            raise InputError(
                f'model.series.{toml_key(name)}.selectivity: "{BY_AGE}" is not for {fault}. Choose "steps".'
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
        for key, allowed in _SHAPES_WITH_KEY.items():
            if getattr(stated, key) and shape not in allowed:
                raise InputError(
                    f'{place}.{key}: this is for selectivity = "{allowed[0]}". Set that, or remove the key.'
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
        owner = name if shape in (*PARAMETERS, RANDOM_WALK) or stated.selected_ages else f"({shape})"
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
        if shape == BY_LENGTH and self.lengths.empty:
            raise InputError(
                f'{place}.selectivity: "{BY_LENGTH}" needs samples of lengths. Choose "logistic".'
            )
        if shape == "knife-edge":
            first = max(first, settings.fished_age or settings.maturity_age)
        requests = self._requests(
            name, shape, range(first + 1, 1 + (stated.flat_from or min(first + _STEPS_BY_DEFAULT, last)))
        )
        requests += [_from_year(each, year) for year in stated.blocks or () for each in requests]
        self.requests += requests
        names = [each.parameter.name for each in requests]
        if stated.varies_from is None:
            # A fit to fewer years leaves out the blocks that it does not reach.
            blocks = (
                np.searchsorted(stated.blocks, self.years, side="right")
                if stated.blocks
                else np.empty(0, int)
            )
            reached = len(names) * (blocks.max(initial=0) + 1) // (1 + len(stated.blocks or ()))
            return Selectivity(
                shape, (first, last), tuple(names[:reached]), blocks=blocks, timing=self._timing(name)
            )
        self.requests.append(sd := of_series(shapes.STEP_SD, name, lognormal(0.5, 0.5)))
        places = np.arange((self.years >= stated.varies_from).sum() * len(names)).reshape(-1, len(names))
        curve = Selectivity(
            shape, (first, last), tuple(names), sd.parameter.name, self.deviation_count + places
        )
        self.deviation_count += places.size
        return curve

    def _timing(self, name: str) -> float:
        """The mean of its samples of lengths."""
        times = self.lengths["time"][self.lengths["series"] == name].unique().tolist()
        return float(np.mean([self.settings.timing_of(name, time) for time in times or [0.0]]))

    def _requests(self, name: str, shape: str, steps: range) -> list[PriorRequest]:
        if shape != "steps":
            defaults = _default_priors(self.growth)
            return [of_series(each, name, defaults[each.name]) for each in PARAMETERS.get(shape, ())]
        default = {"dist": "normal", "mean": 0.0, "sigma": 1.5}
        by_age = (
            of_series(shapes.STEP, f"{name}_{age}", default, shown_as=f"{name} at age {age}") for age in steps
        )
        return [replace(x, keys=(*x.keys[:2], f"{shapes.STEP.name}_{name}", x.keys[2])) for x in by_age]

    def note_defaults(self, notices: Notices) -> None:
        unstated = [
            name
            for name, owner in self.owners.items()
            if (name not in self.stated or not self.stated[name].selectivity)
            and not (name in self.fleets and self.curves[owner].shape == RANDOM_WALK)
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


def _from_year(first: PriorRequest, year: int) -> PriorRequest:
    """A later block's parameter. Unless it is named, it has the prior of the first block's."""
    name, meaning = f"{first.parameter.name}_from_{year}", f"{first.parameter.meaning}, from {year}"
    return PriorRequest(
        replace(first.parameter, name=name, meaning=meaning), (name, *first.keys), first.default
    )


def _default_priors(growth: Growth) -> Mapping[str, PriorSpec]:
    """Wide, about the age of maturity. Whole ages cannot tell apart curves steeper than the bound."""

    def prior(median: float, sigma: float, **bounds: float) -> PriorSpec:
        return {"dist": "lognormal", "median": float(f"{median:.3g}"), "sigma": sigma, **bounds}

    maturity_age, max_age = growth.settings.maturity_age, growth.settings.max_age
    length = float(np.interp(maturity_age, growth.ages, growth.length))
    width = max(1.0, 0.3 * maturity_age)
    return {
        shapes.A50.name: prior(maturity_age, 0.6, upper=float(max_age)),
        shapes.ATO95.name: prior(width, 0.7, lower=0.3),
        shapes.L50.name: prior(0.8 * length, 0.4, upper=float(f"{growth.length.max():.3g}")),
        shapes.LTO95.name: prior(0.2 * length, 0.6),
        shapes.MODE.name: prior(maturity_age + width, 0.6, upper=float(max_age)),
        shapes.LEFT.name: prior(width, 0.7, lower=0.3),
        shapes.RIGHT.name: prior(0.5 * max_age, 1.0, lower=0.3),
    }
