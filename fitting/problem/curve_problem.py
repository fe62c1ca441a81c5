"""Pairs of spawners and recruits, a curve and priors, checked against each other."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from ...data.messages import InputError, Notice
from ...data.stock import Stock
from ...data.text import quoted_listing, year_ranges
from ...models.curves.model import Curve
from ...models.life_history import lognormal
from ...models.noise.registry import noise_for
from ..observations.recruits import SPAWNERS_MEDIAN, SPAWNERS_SD, SPAWNERS_SPREAD, Recruits, Spawners
from ..observations.unused_series import unused_series
from ..priors.covariates import covariates_of
from ..priors.lookup import plain, resolve
from ..priors.regimes import regimes_of
from ..settings.model_section import ModelChoice
from .definition import Definition
from .known_priors import unused_priors

_LEAST_PAIRS = 4


@dataclass(frozen=True, eq=False)
class CurveProblem(Definition):
    """`observations` has a row for each year class: `value` is its recruits. `*_variance` is of logs."""

    model: Curve
    common: ModelChoice

    leading_kind = Recruits.name

    @property
    def recruits(self) -> Recruits:
        return cast(Recruits, self.observed[Recruits.name])

    @property
    def spawners(self) -> Spawners:
        return cast(Spawners, self.observed[Spawners.name])

    @property
    def form(self) -> str:
        return "curve"

    @property
    def has_latent_states(self) -> bool:
        return self.latent_count > 0 or any(self.has(each.name) for each in self.noise.parameters[1:])

    def dimensions(self) -> dict[str, np.ndarray]:
        return super().dimensions() | {"year": self.years}

    def impossible(self) -> InputError:
        return InputError(
            f"{self.stock.name}: under these priors the curve gives no positive number of recruits. Check "
            "that they are in the units of the data."
        )


def has_only_pairs(stock: Stock) -> bool:
    kinds = set(stock.table["kind"])
    return "catch" not in kinds and {"spawners", "recruits"} <= kinds


def define_curve(stock: Stock, model: Curve, common: ModelChoice, specs: Mapping[str, Any]) -> CurveProblem:
    pairs, notices = _pairs(stock)
    notices += unused_series(stock, ("spawners", "recruits"), common.covariates)
    if len(stock.structure):
        notices.append(
            Notice("ignored-column", "A stock-recruit curve does not use the data by age and length.")
        )
    years, logs = pairs["time"].to_numpy(), np.log(pairs[["spawners", "value"]])
    spawners, recruits = np.exp(logs.mean()).tolist()
    defaults = {
        "recruitment_sd": lognormal(0.6, 0.6),
        "autocorrelation": 0.0,
        **model.own_priors(spawners, recruits),
    }
    noise = noise_for(model, np.arange(years[0], years[-1] + 1), specs)
    parameters = [each for each in (*model.parameters, *noise.parameters) if each.name in {*defaults, *specs}]
    requests, hierarchy = [plain(each, defaults.get(each.name, 0.0)) for each in parameters], []
    if specs.get("spawners_sd", 0) != 0 or pairs["spawners_variance"].any():
        hierarchy = [
            plain(SPAWNERS_SD, 0.0),
            plain(SPAWNERS_MEDIAN, lognormal(spawners, 1.0)),
            plain(SPAWNERS_SPREAD, lognormal(max(float(logs["spawners"].std()), 0.05), 0.5)),
        ]
    covariates, effects = covariates_of(stock, years, common, model.process_error)
    regimes, levels = regimes_of(common, model)
    requests += hierarchy + effects + levels
    seen = pairs.assign(value=pairs["spawners"], variance=pairs["spawners_variance"])
    observed = {
        Spawners.name: Spawners(seen, requests=hierarchy),
        Recruits.name: Recruits(pairs.assign(t=years - years[0]), model, noise, covariates, regimes),
    }
    notices += unused_priors(
        specs, [key for each in requests for key in each.keys], model, stock.table["series"]
    )
    return CurveProblem(
        stock,
        model,
        common,
        years,
        covariates,
        regimes,
        noise,
        observed,
        tuple(notices),
        *resolve(requests, specs),
    )


def _pairs(stock: Stock) -> tuple[pd.DataFrame, list[Notice]]:
    spawners, recruits = (_yearly(stock, kind) for kind in ("spawners", "recruits"))
    joined = pd.concat([spawners.add_suffix("_spawners"), recruits], axis=1, sort=True)
    usable = (joined["value_spawners"] > 0) & (joined["value"] > 0)
    if usable.sum() < _LEAST_PAIRS:
        raise InputError(
            f"{stock.name}: only {usable.sum()} of the years can be used, with both spawners and recruits "
            f"above zero, and a curve needs {_LEAST_PAIRS}. Put each year's recruits in the row of their "
            "parents' year."
        )
    notices = []
    if not usable.all():
        message = (
            f"There is no positive pair of spawners and recruits in {year_ranges(joined.index[~usable])}."
        )
        notices.append(Notice("ignored-row", message))
    joined = joined[usable]
    variances = np.log1p(joined[["cv_spawners", "cv"]].fillna(joined.mean()).fillna(0.0) ** 2)
    columns = {
        "series": "recruits",
        "time": joined.index,
        "value": joined["value"],
        "spawners": joined["value_spawners"],
        "variance": variances["cv"],
        "spawners_variance": variances["cv_spawners"],
    }
    return pd.DataFrame(columns).reset_index(drop=True), notices


def _yearly(stock: Stock, kind: str) -> pd.DataFrame:
    rows = stock.table[stock.table["kind"] == kind]
    names = rows["series"].unique()
    if len(names) != 1:
        present = f"these are {quoted_listing(names)}" if len(names) else "there is none"
        raise InputError(
            f"{stock.name}: a stock-recruit curve needs one series of {kind}, and {present}. Say what each "
            f'column holds, as in [data] columns = {{ A = "{kind}", B = "ignore" }}.'
        )
    years = rows["time"].astype(int)
    if years.duplicated().any():
        raise InputError(
            f"{stock.name}: {kind} has several values in {year_ranges(years[years.duplicated()])}. Give one "
            "for each year class."
        )
    return rows.set_index(years)[["value", "cv"]]
