"""Indices and estimates of biomass: ln I ~ Normal(ln(q B), own variance + extra variance), or Student's t.

ln q may creep and drift from each series' first date. A series with a curve of selectivity sees the biomass
that the curve selects, at its own timing. For any other, biomass changes exponentially within a year.
A survey that is fitted by age has a series for each age. These share an error in each year, its year effect.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import stats

from ...data.messages import InputError
from ...data.text import quoted, quoted_listing
from ...models.age.conditions import Conditions
from ...models.age.history import History
from ...models.compiling.arithmetic import columns, joined, log_gamma, repeated, stacked
from ...models.compiling.jit import inlined
from ...models.life_history import lognormal
from ...models.parameters import Array, Axes, Jitable, Number, Parameter, PriorSpec, Values, Vector
from ..priors import default_priors
from ..priors.lookup import PriorRequest, of_series, plain
from .at_age import name_at_age, places_of_bin
from .groups import groups_of
from .kind import Distribution, Given, Observations, log_biomass
from .year_after import NEXT_BIOMASS

_Q = Parameter("q", "catchability of {}")
_EXTRA_SD = Parameter("observation_sd", "sd of log {}, beyond its own cv", closed=(0.0,))
_CREEP = Parameter("creep", "yearly rise in the log catchability of {}", "per year", lower=-np.inf)
_DRIFT = Parameter("drift_sd", "sd of the yearly drift in the log catchability of {}", closed=(0.0,))
_YEAR_SD = Parameter("year_effect_sd", "sd of the error that all ages of {} share in a year", closed=(0.0,))
YEAR_EFFECT = "year_effect"
_DF = Parameter("observation_df", "degrees of freedom of the observations' errors", lower=1.0)
_DEFAULT_DF = 4.0
SERIES_COLUMNS = [
    "size",
    "q",
    "extra_sd",
    "creep",
    "drift_sd",
    "year_sd",
]  # each holds a parameter's name, or ""
SELECTED, BY_YEAR, SEEN_WEIGHT = "selected", "selected_biomass", "selected_weight"
_LEAST_SELECTED = 1e-6  # of K: a survey of larvae or recruits sees next to no biomass
_VARIANCES = {
    "variance": "ln(1 + cv²) + observation_sd²",
    "cv": "ln(1 + cv² + observation_sd²)",
    "sd": "(its own log sd + observation_sd)²",
}


def dated(rows: pd.DataFrame, years: np.ndarray) -> pd.DataFrame:
    """With the `place` in `years` of the year that holds each time, and how `late` in that year it is."""
    since = rows["time"].to_numpy(dtype=float) - years[0]
    place = since.astype(np.int64) - (since == len(years))  # the end of the catches needs no further year
    return rows.assign(place=place, late=since - place)


@inlined
def within_year(start: Number, end: Number, late: Number) -> Number:
    return (1.0 - late) * start + late * end


@inlined
def step_in_log_q(gap: Number, creep: Number, drift_sd: Number, normal: Number) -> Number:
    """Over the `gap` years since the series' last observation."""
    return gap * creep + np.sqrt(gap) * drift_sd * normal


@dataclass(frozen=True, eq=False)
class Indices(Observations):
    """`rows` are those of `abundance.py`, dated, with the names of their parameters.

    Those with a `curve` also have the `year_place` of their own year, and their `timing` within it. One that
    `is_counted` sees numbers of fish, as if each weighed 1. `visit` places a row's year effect, or is -1.
    """

    is_student: bool
    is_mean: bool
    added_error: str

    name, dimension = "abundance", "observation"
    parameters, series_parameters = (_DF,), (_Q, _EXTRA_SD, _CREEP, _DRIFT, _YEAR_SD)

    @classmethod
    def read(cls, given: Given) -> Self:
        rows, common = dated(given.abundance, given.history.years).assign(size="K"), given.common
        if (structure := given.model.structure) and not given.model.is_simple and len(rows):
            rows["curve"] = rows["series"].map(structure.fishery.owners)
            rows["is_counted"] = rows["series"].isin(given.stock.in_numbers) | rows["age"].notna()
            rows["year_place"] = rows["time"].astype(int) - given.history.years[0]
            rows["timing"] = list(map(structure.growth.settings.timing_of, rows["survey"], rows["time"]))
        by_column = _requests_by_series(given, _LEAST_SELECTED if "curve" in rows else 1.0)
        requests = {
            each.parameter.name: each for by_series in by_column.values() for each in by_series.values()
        }
        for column, by_series in by_column.items():
            rows[column] = [by_series[x].parameter.name if x in by_series else "" for x in rows["series"]]
        is_zero = {"": True} | {name: each.choose(given.specs) == 0 for name, each in requests.items()}
        for row in rows.itertuples():
            if row.log_sd == 0 and is_zero[row.extra_sd]:
                raise InputError(
                    f"Series {quoted(row.series)} at {row.time:g} has no error at all: its cv is 0 or "
                    f"missing, and priors.{row.extra_sd} is 0. Give it a cv above 0, or raise "
                    f"priors.{row.extra_sd}."
                )
        rows["drifts"] = np.array([not is_zero[x] for x in rows["drift_sd"]], bool) & (rows["gap"] > 0)
        rows["changes"] = rows["drifts"] | np.array([not is_zero[x] for x in rows["creep"]], bool)
        shares_error = np.array([not is_zero[x] for x in rows["year_sd"]], bool)
        rows["visit"] = (
            rows[shares_error].groupby(["survey", "time"]).ngroup().reindex(rows.index, fill_value=-1)
        )
        is_student = (given.model.usual_errors if common.errors == "auto" else common.errors) == "student-t"
        conventions = is_student, common.index_expectation == "mean", common.added_error or "variance"
        of_tails = [plain(_DF, _DEFAULT_DF)] if is_student else []
        return cls(rows, *conventions, requests=[*requests.values(), *of_tails])

    @property
    def is_selected(self) -> bool:
        return "curve" in self.rows

    def _by_row(self, values: Values, column: str, function: Jitable = lambda x: x) -> Vector:
        """Of the parameter that each row names there, or else 0."""
        numbers, names = pd.factorize(self.rows[column])
        by_name = [function(values[name]) if name else 0.0 * values["K"] for name in names]
        return columns(by_name or [values["K"]])[..., numbers]

    def dimensions(self) -> dict[str, np.ndarray]:
        series = {"survey": np.array(self.rows["series"].unique(), dtype=object)}
        return super().dimensions() | series | {"survey_year": np.arange(self.latents()[YEAR_EFFECT])}

    def predictions(self) -> dict[str, Axes]:
        if not self.is_selected:
            return {}
        of_years = {YEAR_EFFECT: ("survey_year",)} if self.latents()[YEAR_EFFECT] else {}
        return {SELECTED: (self.dimension,), BY_YEAR: ("survey", "year"), **of_years}

    def predicted(self, history: History, values: Values) -> dict[str, Vector]:
        if not self.is_selected:
            return {}
        years = np.arange(history.conditions.years + 1)
        seen, by_year, weights, order = np.empty(0), [], [], list[int]()
        for _, rows in self.rows.groupby("series", sort=False):
            ages, weight = _seen_weights(history.conditions, rows.iloc[0])
            places, timing = rows["year_place"].to_numpy(), rows["timing"].to_numpy()
            seen = joined(seen, (history.alive(places, timing, ages) * weight[places, ages]).sum(axis=-1))
            usual = np.full(len(years), timing.mean())
            by_year.append((history.alive(years, usual, ages) * weight[:, ages]).sum(axis=-1))
            weights.append(weight[-1])
            order += rows.index.tolist()
        size = values["K"]
        return {
            SELECTED: size * seen[np.argsort(order)],
            BY_YEAR: size * stacked(by_year),
            SEEN_WEIGHT: stacked(weights),
        }

    def latents(self) -> dict[str, int]:
        return {
            "drift": int(self.rows["drifts"].sum()),
            YEAR_EFFECT: int(self.rows["visit"].to_numpy().max(initial=-1)) + 1,
        }

    def derived(self, values: Values) -> dict[str, Vector]:
        if not self.rows["changes"].any():
            return {}
        drifts, series = self.rows["drifts"].to_numpy(), self.rows["series"].to_numpy()
        normals = values["drift"][..., (drifts.cumsum() - 1).clip(0)] * drifts if drifts.any() else 0.0
        changes = self._by_row(values, "creep"), self._by_row(values, "drift_sd")
        steps = step_in_log_q(self.rows["gap"].to_numpy(), *changes, normals)
        return {"log_q_change": steps @ np.triu(1.0 * (series[:, None] == series))}

    def log_biomass(self, values: Values) -> Vector:
        """That which each row saw."""
        if self.is_selected:
            return np.log(values[SELECTED] + 1e-300)
        place, logs = self.rows["place"].to_numpy(), log_biomass(values)
        if NEXT_BIOMASS in values:
            logs = joined(logs, np.log(values[NEXT_BIOMASS] + 1e-300))
        return within_year(logs[..., place], logs[..., place + 1], self.rows["late"].to_numpy())

    def _total_sd(self, stated: Array, extra: Vector) -> Vector:
        if self.added_error == "cv":
            return np.sqrt(np.log(np.exp(stated**2) + extra**2))
        return stated + extra if self.added_error == "sd" else np.sqrt(stated**2 + extra**2)

    def expected(self, values: Values) -> tuple[Vector, Vector]:
        log_q = self._by_row(values, "q", np.log) + values.get("log_q_change", 0.0)
        if (visits := self.rows["visit"].to_numpy()).max(initial=-1) >= 0:
            log_q = log_q + self._by_row(values, "year_sd") * values[YEAR_EFFECT][..., visits.clip(0)]
        sd = self._total_sd(self.rows["log_sd"].to_numpy(), self._by_row(values, "extra_sd"))
        sd = sd * self.rows["sd_factor"].to_numpy()
        return log_q + self.log_biomass(values) - (0.5 * sd**2 if self.is_mean else 0.0), sd

    def error_log_density(self, residual: Vector, values: Values) -> Vector:
        if not self.is_student:
            return super().error_log_density(residual, values)
        df = values[_DF.name][..., None]
        peak = log_gamma(0.5 * (df + 1.0)) - log_gamma(0.5 * df) - 0.5 * np.log(np.pi * df)
        return peak - 0.5 * (df + 1.0) * np.log(1.0 + residual**2 * (1.0 / df))

    def errors(self, values: Values) -> Any:
        return stats.t(values[_DF.name][..., None]) if self.is_student else stats.norm

    def distribution(self, values: Values) -> Distribution | None:
        if not self.is_student:
            return super().distribution(values)
        centre, sd = self.expected(values)
        arguments = {"nu": values[_DF.name], "mu": centre, "sigma": sd}
        return Distribution("log_abundance", "StudentT", arguments, np.log(self.seen))

    def as_index(self) -> pd.DataFrame:
        return self.rows

    def equations(self) -> list[str]:
        errors, seen = "Student-t" if self.is_student else "Normal", "B"
        if self.is_selected:
            seen = "selected N" if self.rows["is_counted"].all() else "selected B"
        centre = f"ln(q × {seen}){' - sd² / 2' if self.is_mean else ''}"
        return [f"ln observation ~ {errors}({centre}, sd), with sd² = {_VARIANCES[self.added_error]}"]

    def sentences(self) -> list[str]:
        errors = "Student-t errors in their logarithms" if self.is_student else "lognormal errors"
        sentences = [f"Observations have {errors}."]
        if self.is_selected and len(counted := self.rows["survey"][self.rows["is_counted"]].unique()):
            sentences.append(
                f"The index of {quoted_listing(counted)} follows numbers of fish, and not biomass."
            )
        if len(split := self.rows["survey"][self.rows["age"].notna()].unique()):
            sentences.append(f"Each age of {quoted_listing(split)} is a series of its own.")
        if len(weighted := self.rows["survey"][self.rows["sd_factor"] != 1].unique()):
            sentences.append(
                f"Stated factors multiply the log sd of some values of {quoted_listing(weighted)}."
            )
        for column in ("q", "extra_sd"):
            for name, series in self.rows[self.rows[column] != ""].groupby(column, sort=False)["series"]:
                sentences += [f"{quoted_listing(series.unique())} share {name}."] * (series.nunique() > 1)
        return sentences


def _seen_weights(conditions: Conditions, row: pd.Series) -> tuple[slice, Vector]:
    """The places of the ages that a series can see, and what one fish adds to it, by year and age."""
    ages = conditions.growth.ages
    if np.isnan(row["age"]):
        weight = conditions.one_fish if row["is_counted"] else conditions.biology.stock_weight
        return slice(None), conditions.selectivity[row["curve"]] * weight
    own = conditions.one_fish * (1.0 * ((ages >= row["age"]) & (ages < row["end"])))
    return places_of_bin(row["age"], row["end"], ages), repeated(own, (conditions.years + 1, len(ages)))


def _requests_by_series(given: Given, least_share: float) -> dict[str, dict[str, PriorRequest]]:
    rows, size, common = given.abundance, given.size, given.common
    indices = rows[rows["kind"] == "index"]
    names, surveys = indices["series"].unique(), dict(zip(rows["series"], rows["survey"], strict=True))

    def request(kind: Parameter, name: str, default: PriorSpec, is_alone: bool) -> PriorRequest:
        """A key that names a survey serves each of its ages."""
        own = of_series(kind, name, default, is_alone)
        return replace(own, keys=(own.keys[0], f"{kind.name}_{surveys.get(name, name)}", *own.keys[1:]))

    requests: dict[str, dict[str, PriorRequest]] = {"q": {}, "extra_sd": {}, "year_sd": {}}
    for name, part in (groups := groups_of(indices, _oldest_ages(given) | (common.q_groups or {}))).items():
        default = default_priors.catchability(part["value"], size, least_share)
        requests["q"] |= dict.fromkeys(part["series"], request(_Q, name, default, len(groups) == 1))
    for name, part in (groups := groups_of(rows, common.error_groups)).items():
        of_error = request(_EXTRA_SD, name, default_priors.observation_sd(part), len(groups) == 1)
        requests["extra_sd"] |= dict.fromkeys(part["series"], of_error)
    if common.catchability == "shared" and len(names):
        default = default_priors.catchability(indices["value"], size, least_share)
        shared = of_series(_Q, "every index", default, True)
        requests["q"] = dict.fromkeys(names, PriorRequest(shared.parameter, ("q",), shared.default))
    for kind in (_CREEP, _DRIFT):
        possible = {series: request(kind, series, 0.0, len(names) == 1) for series in names}
        requests[kind.name] = {series: x for series, x in possible.items() if set(x.keys) & set(given.specs)}
    for name, part in rows.groupby("survey", sort=False):
        if part["age"].nunique() > 1:
            requests["year_sd"] |= dict.fromkeys(
                part["series"], of_series(_YEAR_SD, name, lognormal(0.15, 0.5))
            )
    return requests


def _oldest_ages(given: Given) -> dict[str, list[str]]:
    """The series that share a q, under the name of the youngest."""
    groups = {}
    for survey, rows in given.abundance.dropna(subset="age").groupby("survey"):
        first = given.model.settings.series[survey].flat_from or np.inf
        if len(oldest := rows[rows["age"] >= first]):
            groups[name_at_age(survey, oldest["age"].min())] = oldest["series"].unique().tolist()
    return groups
