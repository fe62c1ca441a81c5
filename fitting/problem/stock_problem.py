"""A stock, a model and priors, checked against each other: all that a fit needs, as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...data.messages import InputError, Notice
from ...data.stock import Stock
from ...data.text import year_ranges
from ...models.base import NOISE_SD, Array, Form, StockModel
from ..observations.index import observations_of, refuse_exact_observations, series_parameters
from . import default_priors
from .catch_only import learned_priors
from .covariates import covariates_of
from .definition import Definition
from .prior_lookup import OPTIONAL, outranked_priors, plain, resolve, unused_priors
from .priors import Prior, read_prior
from .sections import CommonModelSettings

STUDENT_DF = 4.0


@dataclass(frozen=True)
class DepletionPrior:
    year: int
    prior: Prior


@dataclass(frozen=True, eq=False)
class Problem(Definition):
    """`observations` is as `abundance.py` makes it."""

    model: StockModel
    common: CommonModelSettings
    catch: Array
    catch_variance: Array  # of each year's log catch, from its own cv
    unreported: np.ndarray  # the years to which `catch_multiplier` applies
    depletion_priors: tuple[DepletionPrior, ...]
    likelihood_power: float = 1.0  # other than 1 only to test sensitivity

    @property
    def is_stochastic(self) -> bool:
        return self.has(self.model.parameters[NOISE_SD].name)

    @property
    def has_catch_error(self) -> bool:
        return self.has("catch_sd") or bool(self.catch_variance.any())

    @property
    def form(self) -> Form:
        return self.model.stochastic_form if self.is_stochastic else "recursion"

    @property
    def deviation_count(self) -> int:
        return self.model.earlier_cohorts + len(self.years)

    @property
    def drifting(self) -> np.ndarray:
        """The observations before which catchability takes a random step."""
        rows = self.observations
        return np.array([self.has(name) for name in rows["drift_sd"]], bool) & (rows["gap"].to_numpy() > 0)

    @property
    def latent_count(self) -> int:
        yearly = self.deviation_count * self.is_stochastic + len(self.years) * self.has_catch_error
        return yearly + int(self.drifting.sum())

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

    def true_catch(self, values: Mapping[str, Any], errors: Any, t: Any = slice(None)) -> Any:
        """C m exp(sd z), with sd² = ln(1 + cv²) + catch_sd², for the years `t` and standard normals z.

        The multiplier m applies in the unreported years. This serves NumPy and PyTensor alike.
        """
        sd = np.sqrt(self.catch_variance[t] + values.get("catch_sd", 0.0) ** 2)
        multiplier = values.get("catch_multiplier", 1.0) ** self.unreported[t].astype(float)
        return self.catch[t] * multiplier * np.exp(sd * errors)

    def year_and_fraction(self, time: Any) -> tuple[Any, Any]:
        """The place in `years` of the year that holds a time, and how far through that year it is."""
        since = np.asarray(time, dtype=float) - self.years[0]
        year = np.minimum(since.astype(np.int64), len(self.years) - 1)
        return year, since - year


def define_problem(
    stock: Stock, model: StockModel, common: CommonModelSettings, specs: Mapping[str, Any]
) -> Problem:
    history = stock.catch_history()
    observations, notices = observations_of(stock, history, common)
    catch_variance = _catch_variance(stock, history.years, common, notices)
    size = default_priors.typical_size(history.catch, observations, common.resilience)
    defaults: dict[str, Any] = {
        "K": default_priors.unfished_biomass(size),
        "initial_depletion": default_priors.initial_depletion(history.catch),
        **model.default_priors(common.resilience),
    }
    if observations.empty:
        defaults |= learned_priors(history.catch, defaults)
    wanted = [plain(each, defaults[each.name]) for each in model.parameters]
    observations, of_series = series_parameters(observations, size, common.catchability == "shared", specs)
    covariates, effects = covariates_of(stock, history.years, common, model.has_recruitment)
    wanted += of_series + effects
    wanted += [plain(OPTIONAL[name], 0.0) for name in ("catch_sd", "catch_multiplier") if name in specs]
    if common.errors == "student-t":
        wanted.append(plain(OPTIONAL["observation_df"], STUDENT_DF))

    resolved = resolve(wanted, specs)
    known = [key for each in wanted for key in each.keys] + ["depletion"]
    notices += unused_priors(specs, known, model, {*stock.table["series"], *observations["series"]})
    notices += outranked_priors(specs, wanted, resolved)
    refuse_exact_observations(observations, resolved.priors)
    if observations.empty:
        learned = defaults["depletion"]
        resolved = resolved.adding(
            "depletion", specs.get("depletion", learned), learned, "depletion" in specs
        )
    elif specs.get("depletion", []) != []:
        resolved = resolved.adding("depletion", specs["depletion"], [], True)
    return Problem(
        stock,
        model,
        common,
        history.years,
        covariates,
        observations,
        tuple(notices),
        *resolved,
        history.catch,
        catch_variance,
        _unreported(history.years, common, specs),
        _depletion_priors(resolved.specs.get("depletion", []), history.years),
    )


def _catch_variance(
    stock: Stock, years: np.ndarray, common: CommonModelSettings, notices: list[Notice]
) -> Array:
    """As in any series, a missing cv takes the mean of the others."""
    rows = stock.table[stock.table["kind"] == "catch"]
    cv = rows["cv"].set_axis(rows["time"].astype(int)).reindex(years)
    if not (cv > 0).any():
        return np.zeros(len(years))
    if common.catch_errors == "ignore":
        message = 'The catches\' cvs are not used. To use them, fit with model.catch_errors = "use".'
        notices.append(Notice("ignored-column", message))
        return np.zeros(len(years))
    if cv.isna().any():
        message = (
            f"The catch has no CV in {year_ranges(years[cv.isna()])}. The mean of its other CVs, "
            f"{cv.mean():.3g}, is used there."
        )
        notices.append(Notice("missing-cv", message))
    return np.log1p(cv.fillna(cv.mean()).to_numpy() ** 2)


def _unreported(years: np.ndarray, common: CommonModelSettings, specs: Mapping[str, Any]) -> np.ndarray:
    first, last = common.unreported_years or (years[0], years[-1])
    if common.unreported_years and "catch_multiplier" not in specs:
        raise InputError("model.unreported_years: say by how much too, as in priors.catch_multiplier = 1.3.")
    return (years >= first) & (years <= last) & ("catch_multiplier" in specs)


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
        prior = read_prior({key: x for key, x in spec.items() if key != "year"}, OPTIONAL["depletion"])
        if prior.family != "lognormal" or prior.shares_at_bounds != (0.0, 1.0):
            raise InputError("priors.depletion: give a range, or a lognormal without lower and upper.")
        found.append(DepletionPrior(year, prior))
    return tuple(found)
