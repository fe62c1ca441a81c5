"""A stock, a model and priors, checked against each other: all that a fit needs, as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..data.keys import suggest
from ..data.messages import InputError, Notice
from ..data.series import ABUNDANCE_KINDS
from ..data.stock import Stock
from ..data.text import quoted, quoted_listing, year_ranges
from ..models.base import NOISE_SD, Array, Form, Parameter, PriorSpec, StockModel
from ..models.registry import MODELS
from . import default_priors
from .priors import Prior, read_prior
from .settings import CommonModelSettings

_DEPLETION = Parameter("depletion", "biomass over K in a named year")


@dataclass(frozen=True)
class DepletionPrior:
    year: int
    prior: Prior


@dataclass(frozen=True, eq=False)
class Problem:
    """`observations` adds to the stock's rows `log_sd`, and the names of their `q` and `extra_sd`."""

    stock: Stock
    model: StockModel
    common: CommonModelSettings
    years: np.ndarray
    catch: Array
    observations: pd.DataFrame
    parameters: dict[str, Parameter]  # the model's own first, in its order
    priors: dict[str, Prior]
    depletion_priors: tuple[DepletionPrior, ...]
    specs: dict[str, Any]  # the priors in force, as a study would write them
    defaulted: frozenset[str]
    notices: tuple[Notice, ...]

    @property
    def is_stochastic(self) -> bool:
        return not self.priors[self.model.parameters[NOISE_SD].name].is_zero

    @property
    def form(self) -> Form:
        return self.model.stochastic_form if self.is_stochastic else "recursion"

    @property
    def deviation_count(self) -> int:
        return self.model.earlier_cohorts + len(self.years)

    @property
    def free(self) -> list[str]:
        return [name for name, prior in self.priors.items() if not prior.is_fixed]

    @property
    def longest_gap(self) -> float:
        """The most years that pass without an observation."""
        return float(np.diff(np.sort([self.years[0], *self.observations["time"], self.years[-1]])).max())

    def impossible(self) -> InputError:
        return InputError(
            f"{self.stock.name}: no stock that the priors allow could have supplied the catches, which total "
            f"{self.catch.sum():.4g}. K is {self.priors['K'].describe()}. Check that priors.K is in the "
            "unit of the catch, or allow a larger or more productive stock."
        )

    def is_same_as(self, other: "Problem") -> bool:
        settings = [(each.model.settings, each.priors, each.depletion_priors) for each in (self, other)]
        same_data = np.array_equal(self.catch, other.catch) and self.observations.equals(other.observations)
        return settings[0] == settings[1] and same_data

    def year_and_fraction(self, time: Any) -> tuple[Any, Any]:
        """The place in `years` of the year that holds a time, and how far through that year it is."""
        since = np.asarray(time, dtype=float) - self.years[0]
        year = np.minimum(since.astype(np.int64), len(self.years) - 1)
        return year, since - year


def define_problem(
    stock: Stock, model: StockModel, common: CommonModelSettings, specs: Mapping[str, Any]
) -> Problem:
    history = stock.catch_history()
    observations, notices = _observations_in_reach(stock, history.years)
    size = default_priors.typical_size(history.catch, observations, common.resilience)
    defaults = {
        "K": default_priors.unfished_biomass(size),
        "initial_depletion": default_priors.initial_depletion(history.catch),
        **model.default_priors(common.resilience),
    }
    wanted = [_Wanted(each, (each.name,), defaults[each.name]) for each in model.parameters]
    observations, of_series = _series_parameters(observations, size, common.catchability == "shared")
    wanted += of_series

    in_force = {each.parameter.name: each.choose(specs) for each in wanted}
    parameters = {each.parameter.name: each.parameter for each in wanted}
    priors = {name: read_prior(spec, parameters[name]) for name, spec in in_force.items()}
    known = [key for each in wanted for key in each.keys] + ["depletion"]
    notices += _unused_priors(specs, known, model, set(stock.observations()["series"]))
    _refuse_exact_observations(observations, priors)
    depletion_priors = _depletion_priors(specs.get("depletion", []), history.years)
    if depletion_priors:
        in_force["depletion"] = specs["depletion"]
    defaulted = frozenset(each.parameter.name for each in wanted if not set(each.keys) & set(specs))
    return Problem(
        stock,
        model,
        common,
        history.years,
        history.catch,
        observations,
        parameters,
        priors,
        depletion_priors,
        in_force,
        defaulted,
        tuple(notices),
    )


def check_priors(specs: Mapping[str, Any], model: StockModel) -> None:
    """As far as can be done without data, which name the series."""
    own = {each.name: each for each in model.parameters}
    series = {
        key.removeprefix(stem) for key in specs for stem in ("q_", "observation_sd_") if key.startswith(stem)
    }
    _unused_priors(specs, [*own, "q", "observation_sd", "depletion"], model, series)
    for key, spec in specs.items():
        if key in own or key.startswith(("q", "observation_sd")):
            read_prior(spec, own.get(key, Parameter(key, "", closed=() if key[0] == "q" else (0.0,))))


@dataclass(frozen=True)
class _Wanted:
    """A parameter, the keys under [priors] that can set it (most specific first), and its default."""

    parameter: Parameter
    keys: tuple[str, ...]
    default: PriorSpec

    def choose(self, specs: Mapping[str, Any]) -> Any:
        return next((specs[key] for key in self.keys if key in specs), self.default)


def _observations_in_reach(stock: Stock, years: np.ndarray) -> tuple[pd.DataFrame, list[Notice]]:
    rows = stock.observations()
    usable = rows["time"].between(years[0], years[-1] + 1)
    notices = []
    if len(
        idle := stock.table["series"][~stock.table["kind"].isin(["catch", "tac", *ABUNDANCE_KINDS])].unique()
    ):
        message = f"Only catch, indices and biomass are fitted, so these are not: {quoted_listing(idle)}."
        notices.append(Notice("ignored-column", message))
    if not usable.all():
        message = (
            f"Abundance values of {year_ranges(rows['time'][~usable])} are not fitted: the catches only "
            f"carry the stock from {years[0]} to the start of {years[-1] + 1}. Add those years' catches to "
            "use them."
        )
        notices.append(Notice("observations-unused", message))
    rows = rows[usable].reset_index(drop=True)
    return rows.assign(log_sd=np.sqrt(np.log1p(rows["cv"].fillna(0.0) ** 2))), notices


def _named(stem: str, series: str) -> str:
    return f"{stem}_{series}".replace("/", "%2F")  # NetCDF allows no slash in a name


def _series_parameters(rows: pd.DataFrame, size: float, shared: bool) -> tuple[pd.DataFrame, list[_Wanted]]:
    """Catchabilities and errors. With one series their names are plain: `q` and `observation_sd`."""
    wanted, q_names, sd_names = [], {}, {}
    indices = rows[rows["kind"] == "index"]
    groups = list(indices.groupby("series", sort=False))
    if shared and groups:
        q_names = {series: "q" for series, _ in groups}
        default = default_priors.catchability(indices["value"], size)
        wanted.append(_Wanted(Parameter("q", "catchability of every index"), ("q",), default))
    for series, part in [] if shared else groups:
        q_names[series] = name = "q" if len(groups) == 1 else _named("q", series)
        default = default_priors.catchability(part["value"], size)
        wanted.append(
            _Wanted(Parameter(name, f"catchability of {series}"), (f"q_{series}", name, "q"), default)
        )
    for series, part in rows.groupby("series", sort=False):
        sd_names[series] = name = (
            "observation_sd" if len(part) == len(rows) else _named("observation_sd", series)
        )
        parameter = Parameter(name, f"sd of log {series}, beyond its own cv", closed=(0.0,))
        keys = f"observation_sd_{series}", name, "observation_sd"
        wanted.append(_Wanted(parameter, keys, default_priors.observation_sd(part)))
    named = rows.assign(
        q=[q_names.get(series, "") for series in rows["series"]],
        extra_sd=[sd_names[series] for series in rows["series"]],
    )
    return named, wanted


def _unused_priors(
    specs: Mapping[str, Any], known: list[str], model: StockModel, series: set[str]
) -> list[Notice]:
    """One study may hold priors for several models. A name that none of them knows is a mistake."""
    elsewhere = {each.name for other in MODELS.values() for each in other.parameters}
    elsewhere |= {
        stem + end for stem in ("q", "observation_sd") for end in ("", *(f"_{name}" for name in series))
    }
    unused = [key for key in specs if key not in known]
    for key in unused:
        if key not in elsewhere:
            raise InputError(
                f"priors.{key}: there is no such parameter. {suggest(key, dict.fromkeys(known))}"
            )
    if not unused:
        return []
    message = f"These priors are not used by the {model.kind} model on these data: {', '.join(unused)}."
    return [Notice("unused-prior", message)]


def _refuse_exact_observations(observations: pd.DataFrame, priors: dict[str, Prior]) -> None:
    for row in observations.itertuples():
        if row.log_sd == 0 and priors[row.extra_sd].is_zero:
            raise InputError(
                f"Series {quoted(row.series)} at {row.time:g} has no error at all: its cv is 0 or missing, "
                f"and priors.{row.extra_sd} is 0. Give it a cv above 0, or raise priors.{row.extra_sd}."
            )


def _depletion_priors(specs: Any, years: np.ndarray) -> tuple[DepletionPrior, ...]:
    found = []
    for spec in specs if isinstance(specs, list) else [specs]:
        if not isinstance(spec, dict):
            raise InputError("priors.depletion: write it as { year = 2010, range = [0.2, 0.6] }.")
        year = spec.get("year", int(years[-1]))
        if not isinstance(year, int) or not years[0] <= year <= years[-1] + 1:
            raise InputError(
                f"priors.depletion: year must be from {years[0]} to {years[-1] + 1}, not {year!r}."
            )
        prior = read_prior({key: value for key, value in spec.items() if key != "year"}, _DEPLETION)
        if prior.family != "lognormal" or prior.shares_at_bounds != (0.0, 1.0):
            raise InputError("priors.depletion: give a range, or a lognormal without lower and upper.")
        found.append(DepletionPrior(year, prior))
    return tuple(found)
