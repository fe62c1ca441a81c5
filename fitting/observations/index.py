"""Indices and estimates of biomass: ln I ~ Normal(ln(q B), own variance + extra variance), or Student's t.

ln q may creep and drift from each series' first date. Within a year, biomass changes exponentially.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import stats

from ...data.messages import InputError
from ...data.text import quoted, quoted_listing
from ...models.compiling.arithmetic import columns, log_gamma
from ...models.compiling.jit import inlined, jitable
from ...models.parameters import Parameter, Values
from ..density.autodiff.traced import lift, of_one, of_two, vector
from ..density.layout import ABSENT, Layout
from ..density.packing import records
from ..problem import default_priors
from ..problem.groups import groups_of
from ..problem.prior_lookup import Wanted, of_series, plain
from .kind import Distribution, Given, Observations, Predicted

_Q = Parameter("q", "catchability of {}")
_EXTRA_SD = Parameter("observation_sd", "sd of log {}, beyond its own cv", closed=(0.0,))
_CREEP = Parameter("creep", "yearly rise in the log catchability of {}", "per year", lower=-np.inf)
_DRIFT = Parameter("drift_sd", "sd of the yearly drift in the log catchability of {}", closed=(0.0,))
_DF = Parameter("observation_df", "degrees of freedom of the observations' errors", lower=1.0)
_DEFAULT_DF = 4.0
SERIES_COLUMNS = ["size", "q", "extra_sd", "creep", "drift_sd"]  # each holds a parameter's name, or ""


def dated(rows: pd.DataFrame, years: np.ndarray) -> pd.DataFrame:
    """With the `place` in `years` of the year that holds each time, and how `late` in that year it is."""
    since = rows["time"].to_numpy(dtype=float) - years[0]
    place = np.minimum(since.astype(np.int64), len(years) - 1)
    return rows.assign(place=place, late=since - place)


@inlined
def within_year(start: Any, end: Any, late: Any) -> Any:
    return (1.0 - late) * start + late * end


@inlined
def step_in_log_q(gap: Any, creep: Any, drift_sd: Any, normal: Any) -> Any:
    """Over the `gap` years since the series' last observation."""
    return gap * creep + np.sqrt(gap) * drift_sd * normal


class Sightings(NamedTuple):
    """Rows of this kind, for compiled code. `series` has the places of each one's parameters."""

    rows: np.ndarray
    series: np.ndarray
    first_normal: int
    df_at: int
    power: float


def packed_sightings(rows: pd.DataFrame, layout: Layout, df: str = "", power: float = 1.0) -> Sightings:
    names = rows.reindex(columns=SERIES_COLUMNS).astype(object).fillna("")
    numbers, distinct = pd.factorize(pd.Series(names.itertuples(index=False), dtype=object))
    series = {key: layout.places(each[i] for each in distinct) for i, key in enumerate(SERIES_COLUMNS)}
    own = rows.reindex(columns=["late", "value", "log_sd", "gap"]).astype(float).fillna(0.0)
    packed = records(
        series=numbers,
        place=rows["place"].to_numpy(dtype=int),
        late=own["late"],
        log_value=np.log(own["value"]),
        variance=own["log_sd"] ** 2,
        gap=own["gap"],
        inflation=rows.reindex(columns=["sd_factor"])["sd_factor"].astype(float).fillna(1.0) ** 2,
    )
    return Sightings(packed, records(**series), layout.start("drift"), layout.place(df), power)


class Errors(NamedTuple):
    """For each series, ln(q K) and the extra variance; for each observation, the change in ln q."""

    log_scale: Any
    variance: Any
    offset: Any


@jitable
def errors_of(packed: Sightings, parameters: Any, z: Any) -> Errors:
    count, place = len(packed.series), packed.first_normal
    log_scale, variance, level, offset = vector(count), vector(count), vector(count), vector(len(packed.rows))
    for i, at in enumerate(packed.series):
        for factor in (at["size"], at.q):
            if factor != ABSENT:
                log_scale[i] += np.log(parameters[factor])
        variance[i] = parameters[at.extra_sd] * parameters[at.extra_sd]
    for i, row in enumerate(packed.rows):
        at, normal = packed.series[row.series], lift(0.0)
        if at.drift_sd != ABSENT and row.gap > 0.0:
            normal, place = z[place], place + 1
        if at.drift_sd != ABSENT or at.creep != ABSENT:
            level[row.series] += step_in_log_q(row.gap, parameters[at.creep], parameters[at.drift_sd], normal)
            offset[i] = level[row.series]
    return Errors(log_scale, variance, offset)


@inlined
def misfit(rows: np.ndarray, i: int, path: Any, errors: Errors) -> tuple[Any, Any]:
    """Observation i's log residual and its variance."""
    row = rows[i]
    state = (
        path[row.place] if row.late == 0.0 else within_year(path[row.place], path[row.place + 1], row.late)
    )
    residual = row.log_value - errors.log_scale[row.series] - errors.offset[i] - state
    return residual, row.inflation * (row.variance + errors.variance[row.series])


@jitable
def _student_constant(df: float) -> float:
    return math.lgamma(0.5 * (df + 1.0)) - math.lgamma(0.5 * df) - 0.5 * np.log(df)


@jitable
def sightings_density(packed: Sightings, parameters: Any, z: Any, predicted: Predicted) -> Any:
    density = lift(0.0)
    if not len(packed.rows):
        return density
    errors, df = errors_of(packed, parameters, z), parameters[packed.df_at]
    if packed.df_at != ABSENT:  # Numba has no digamma function
        rise = _student_constant(df.value * 1.0001) - _student_constant(df.value * 0.9999)
        density += len(packed.rows) * of_one(_student_constant(df.value), df, rise / (2e-4 * df.value))
    for i in range(len(packed.rows)):
        residual, variance = misfit(packed.rows, i, predicted.log_depletion, errors)
        if packed.df_at != ABSENT:
            tail = (df + 1.0) * np.log(1.0 + residual * residual / (df * variance))
            density -= 0.5 * (tail + np.log(variance))
            continue
        slope = residual.value / variance.value
        value = -0.5 * (slope * residual.value + np.log(variance.value))
        density += of_two(value, residual, -slope, variance, 0.5 * (slope * slope - 1.0 / variance.value))
    return packed.power * density


@dataclass(frozen=True, eq=False)
class Indices(Observations):
    """`rows` are those of `abundance.py`, dated, with the names of their parameters."""

    is_student: bool

    name, dimension, density = "abundance", "observation", sightings_density
    parameters, series_parameters = (_DF,), (_Q, _EXTRA_SD, _CREEP, _DRIFT)

    @classmethod
    def read(cls, given: Given, least_share: float = 1.0) -> Self:
        rows, found = dated(given.abundance, given.history.years), _wanted_by_series(given, least_share)
        wanted = {each.parameter.name: each for by_series in found.values() for each in by_series.values()}
        rows = rows.assign(size="K")
        for column, by_series in found.items():
            rows[column] = [by_series[x].parameter.name if x in by_series else "" for x in rows["series"]]
        is_zero = {"": True} | {name: each.choose(given.specs) == 0 for name, each in wanted.items()}
        for row in rows.itertuples():
            if row.log_sd == 0 and is_zero[row.extra_sd]:
                raise InputError(
                    f"Series {quoted(row.series)} at {row.time:g} has no error at all: its cv is 0 or "
                    f"missing, and priors.{row.extra_sd} is 0. Give it a cv above 0, or raise "
                    f"priors.{row.extra_sd}."
                )
        rows["drifts"] = np.array([not is_zero[x] for x in rows["drift_sd"]], bool) & (rows["gap"] > 0)
        rows["changes"] = rows["drifts"] | np.array([not is_zero[x] for x in rows["creep"]], bool)
        errors = given.model.usual_errors if given.common.errors == "auto" else given.common.errors
        is_student = errors == "student-t"
        return cls(rows, is_student, wanted=[*wanted.values(), *[plain(_DF, _DEFAULT_DF)] * is_student])

    def _by_row(self, values: Values, column: str, absent: float) -> Any:
        numbers, names = pd.factorize(self.rows[column])
        own = [values[name] if name else absent + 0.0 * values["K"] for name in names]
        return columns(own or [values["K"]])[..., numbers]

    def latents(self) -> dict[str, int]:
        return {"drift": int(self.rows["drifts"].sum())}

    def derived(self, values: Values) -> dict[str, Any]:
        if not self.rows["changes"].any():
            return {}
        drifts, series = self.rows["drifts"].to_numpy(), self.rows["series"].to_numpy()
        normals = values["drift"][..., (drifts.cumsum() - 1).clip(0)] * drifts if drifts.any() else 0.0
        own = self._by_row(values, "creep", 0.0), self._by_row(values, "drift_sd", 0.0)
        steps = step_in_log_q(self.rows["gap"].to_numpy(), *own, normals)
        return {"log_q_change": steps @ np.triu(1.0 * (series[:, None] == series))}

    def log_biomass(self, values: Values) -> Any:
        """That which each row saw."""
        place, logs = self.rows["place"].to_numpy(), np.log(values["biomass"] + 1e-300)
        return within_year(logs[..., place], logs[..., place + 1], self.rows["late"].to_numpy())

    def total_sd(self, own: Any, extra: Any) -> Any:
        return np.sqrt(own**2 + extra**2)

    def expected(self, values: Values) -> tuple[Any, Any]:
        logs = self.log_biomass(values) + values.get("log_q_change", 0.0)
        sd = self.total_sd(self.rows["log_sd"].to_numpy(), self._by_row(values, "extra_sd", 0.0))
        return self._by_row(values, "q", 1.0) * np.exp(logs), sd * self.rows["sd_factor"].to_numpy()

    def log_kernel(self, values: Values) -> Any:
        if not self.is_student:
            return super().log_kernel(values)
        (median, sd), df = self.expected(values), values[_DF.name]
        tail = 0.5 * (df + 1.0) * np.log(1.0 + (np.log(self.seen / median) / sd) ** 2 / df)
        return (log_gamma(0.5 * (df + 1.0)) - log_gamma(0.5 * df) - np.log(np.sqrt(df) * sd) - tail).sum()

    def errors(self, values: Values) -> Any:
        return stats.t(values[_DF.name][..., None]) if self.is_student else stats.norm

    def distribution(self, values: Values) -> Distribution | None:
        if not self.is_student:
            return super().distribution(values)
        median, sd = self.expected(values)
        arguments = {"nu": values[_DF.name], "mu": np.log(median), "sigma": sd}
        return Distribution("log_abundance", "StudentT", arguments, np.log(self.seen))

    def sightings(self) -> pd.DataFrame:
        return self.rows

    def packed(self, layout: Layout, power: float) -> Sightings:
        return packed_sightings(self.rows, layout, _DF.name, power)

    def sentences(self) -> list[str]:
        errors = "Student-t errors in their logarithms" if self.is_student else "lognormal errors"
        found = [f"Observations have {errors}."]
        if len(weighted := self.rows["series"][self.rows["sd_factor"] != 1].unique()):
            found.append(f"Stated factors multiply the log sd of some values of {quoted_listing(weighted)}.")
        for column in ("q", "extra_sd"):
            for name, series in self.rows[self.rows[column] != ""].groupby(column, sort=False)["series"]:
                found += [f"{quoted_listing(series.unique())} share {name}."] * (series.nunique() > 1)
        return found


def _wanted_by_series(given: Given, least_share: float) -> dict[str, dict[str, Wanted]]:
    rows, size, common = given.abundance, given.size, given.common
    indices = rows[rows["kind"] == "index"]
    names = indices["series"].unique()
    found: dict[str, dict[str, Wanted]] = {"q": {}, "extra_sd": {}}
    for name, part in (groups := groups_of(indices, common.q_groups)).items():
        default = default_priors.catchability(part["value"], size, least_share)
        found["q"] |= dict.fromkeys(part["series"], of_series(_Q, name, default, len(groups) == 1))
    for name, part in (groups := groups_of(rows, common.error_groups)).items():
        own = of_series(_EXTRA_SD, name, default_priors.observation_sd(part), len(groups) == 1)
        found["extra_sd"] |= dict.fromkeys(part["series"], own)
    if common.catchability == "shared" and len(names):
        default = default_priors.catchability(indices["value"], size, least_share)
        own = of_series(_Q, "every index", default, True)
        found["q"] = dict.fromkeys(names, Wanted(own.parameter, ("q",), own.default))
    for kind in (_CREEP, _DRIFT):
        possible = {series: of_series(kind, series, 0.0, len(names) == 1) for series in names}
        found[kind.name] = {series: x for series, x in possible.items() if set(x.keys) & set(given.specs)}
    return found
