"""Fits to earlier years: how their estimates were later revised, and how well they forecast."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ...data.text import counted
from ..comparison.forecast import forecast
from ..comparison.peels import peel
from ..observations.year_after import LEFT_OUT
from ..posterior.fitter import fit_problem
from ..posterior.stock_fit import Fit
from ..posterior.summaries import timeseries
from ..problem.stock_problem import Problem
from ..sampling.attempts import CANNOT_REFIT, QUICK
from ..sampling.threads import in_threads
from ..settings.sections import CheckSettings
from .verdicts import Check, judged, not_applicable

_NAMES = ("mohns-rho", "mase", "hindcast-coverage")
_QUANTITIES = ("biomass", "B_Bmsy", "F_Fmsy")
_LEAST_PEELS, _LEAST_YEARS_KEPT, _LEAST_NAIVE_ERROR, _LEVEL = 3, 5, 0.1, 0.05
_LEAST_REMOVED = 0.25  # of a peel's variance: later data remove some on average, though not in every case
_LONG_LIVED, _SHORT_LIVED = (-0.15, 0.2), (-0.22, 0.3)
_GROSS = 1.5  # a revision by this factor would mislead a quota, however wide the intervals are


class Retrospective(NamedTuple):
    """Its table has each peel's estimates, and its forecast of the next year. Peel 0 is the whole fit."""

    checks: list[Check]
    tables: dict[str, pd.DataFrame]


def peel_years(problem: Problem, back: int) -> tuple[int, int]:
    """The last year of catch, and the year before which observations are kept.

    Peels count back from the last year that has both a catch and a fitted observation, since years without
    any would revise nothing. A survey that runs ahead of the catch does so in each peel.
    """
    latest = int(problem.observations["time"].max())
    return min(int(problem.years[-1]), latest) - back, latest + 1 - back


def mohns_rho(paths: pd.DataFrame, last_years: Mapping[int, int], ahead: int = 0) -> float:
    """The mean relative revision of each peel's last year, or with `ahead` of its forecast of the next."""
    medians = paths.set_index(["peel", "year"])["median"]
    pairs = [(medians[back, year + ahead], medians[0, year + ahead]) for back, year in last_years.items()]
    return float(np.mean([then / now - 1 for then, now in pairs if now > 0] or [np.nan]))


def revision_chance(paths: pd.DataFrame, last_years: Mapping[int, int], ahead: int = 0) -> float:
    """Of so large a mean log revision, if the model is true.

    A revision then has the variance that the later data remove. The peels share those data, so their
    revisions are taken to move as one.
    """
    logs = np.log(paths.set_index(["peel", "year"])[["q5", "median", "q95"]].clip(lower=1e-300))
    logs["variance"] = ((logs["q95"] - logs["q5"]) / (2 * stats.norm.ppf(0.95))) ** 2
    then = logs.loc[[(back, year + ahead) for back, year in last_years.items()]].droplevel("peel")
    now = logs.loc[0].loc[then.index]
    removed = np.maximum(then["variance"] - now["variance"], _LEAST_REMOVED * then["variance"])
    revision = abs((then["median"] - now["median"]).mean())
    return float(2 * stats.norm.sf(revision / max(np.sqrt(removed).mean(), 1e-9)))


def look_back(
    fit: Fit, settings: CheckSettings, count_done: Callable[[int, int], None], cores: int | None
) -> Retrospective:
    problem, times = fit.problem, fit.problem.observations["time"].astype(int)
    backs = [
        back
        for back in range(1, settings.peels + 1)
        if len(times) and times[times < peel_years(problem, back)[1]].nunique() >= _LEAST_YEARS_KEPT
    ]
    reason = ""
    if len(backs) < _LEAST_PEELS:
        needed = _LEAST_PEELS + _LEAST_YEARS_KEPT
        reason = f"This needs {needed} observed years, and the data have {times.nunique()}."
    if settings.peels < _LEAST_PEELS:
        reason = f"check.peels is under {_LEAST_PEELS}."
    if not fit.sampler["converged"]:
        reason = "The fit did not converge."
    if not fit.can_refit:
        reason = CANNOT_REFIT
    if reason:
        return Retrospective([not_applicable(name, "", reason) for name in _NAMES], {})

    peels, jobs = {}, {back: (problem, fit.settings, back) for back in backs}
    for back, result in in_threads(_fit_peel, jobs, [fit.settings], cores):
        peels[back] = result
        count_done(len(peels), len(backs))
    good = {back: x for back, x in peels.items() if not isinstance(x, Exception) and x[0]["converged"].all()}
    words = "Every fit to earlier years converged.", "Some fits to earlier years failed, and are left out."
    checks = [judged("peels", "", len(good), len(backs), len(good) == len(backs), *words)]
    if len(good) < _LEAST_PEELS:
        return Retrospective(
            [*checks, *(not_applicable(x, "", "Too few peels converged.") for x in _NAMES)], {}
        )
    whole = timeseries(fit).assign(peel=0, converged=True)
    paths = pd.concat([whole, *(each[0] for each in good.values())], ignore_index=True)
    paths = paths[paths["quantity"].isin(_QUANTITIES)][["peel", *whole.columns[:-2], "is_forecast"]]
    hindcasts = pd.concat([each[1] for each in good.values()], ignore_index=True)
    limits = settings.rho_range or (_SHORT_LIVED if problem.common.resilience == "high" else _LONG_LIVED)
    checks += _of_revisions(paths, {back: peel_years(problem, back)[0] for back in good}, *limits)
    paths = paths.assign(is_forecast=paths["is_forecast"].eq(True)).reset_index(drop=True)
    return Retrospective(checks + _of_hindcasts(hindcasts), {"retrospective": paths, "hindcast": hindcasts})


def _fit_peel(job: tuple[Any, ...], cores: int | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    problem, settings, back = job
    last_year, before = peel_years(problem, back)
    fit = fit_problem(peel(problem, last_year, before), settings, cores, shortcut=QUICK)
    path = timeseries(fit, with_next_year=True)
    path = path.assign(peel=back, converged=fit.sampler["converged"], is_forecast=path["year"] > last_year)
    return path, hindcast(fit, problem, before).assign(peel=back)


def hindcast(peeled: Fit, problem: Problem, before: int, learn: bool = False) -> pd.DataFrame:
    """Each later observation, its forecast, and the last value of its series in an earlier year.

    `years_ahead` is 1 where the peel could have fitted the same date a year before. The forecast and that
    last value then know the same observations of the series.
    """
    predicted = forecast(peeled, problem, np.inf, learn).set_index("observation")
    rows = problem.observations.assign(year=problem.observations["time"].astype(int))
    lasts = rows.groupby(["series", "year"])["value"].last().groupby("series").shift()
    rows = rows.join(lasts.rename("previous"), on=["series", "year"]).loc[predicted.index]
    whole_years = (
        np.ceil(rows["time"]).astype(int) if problem.common.interim_catch == LEFT_OUT else rows["year"]
    )
    past_the_catches = whole_years - (peeled.problem.years[-1] + 1)
    ahead = np.maximum(rows["year"] - before + 1, past_the_catches)
    if not learn:
        last_seen = rows["series"].map(peeled.problem.observations.groupby("series")["value"].last())
        rows["previous"] = rows["previous"].mask(ahead == 1, last_seen)
    shown = rows[["series", "time", "value", "previous"]].assign(years_ahead=ahead)
    return shown.join(predicted[["median", "share_below", "crps"]]).reset_index(drop=True)


def _of_revisions(paths: pd.DataFrame, last_years: Mapping[int, int], low: float, high: float) -> list[Check]:
    checks = []
    for name, quantity, ahead in (*(("mohns-rho", x, 0) for x in _QUANTITIES), ("forecast-rho", "B_Bmsy", 1)):
        rows = paths[paths["quantity"] == quantity]
        rho = mohns_rho(rows, last_years, ahead)
        if np.isnan(rho):
            checks.append(not_applicable(name, quantity, "It is zero in those years."))
            continue
        words = (
            "Later data revise it little.",
            f"Earlier fits put it {abs(rho):.0%} {'higher' if rho > 0 else 'lower'} than later data do.",
        )
        limit, chance = high if rho > 0 else low, revision_chance(rows, last_years, ahead)
        if not 1 / _GROSS < 1 + rho < _GROSS:
            chance = np.nan
        checks.append(judged(name, quantity, rho, limit, low <= rho <= high, *words, chance))
    return checks


def _errors(rows: pd.DataFrame, least_naive_error: float) -> tuple[pd.Series, pd.Series]:
    errors, naive = (np.abs(np.log(rows["value"] / rows[column])) for column in ("median", "previous"))
    return errors, naive.clip(lower=least_naive_error)


def mase(rows: pd.DataFrame, least_naive_error: float = 0.0) -> float:
    errors, naive = _errors(rows, least_naive_error)
    return float(errors.mean() / max(naive.mean(), 1e-9))


def mase_chance(rows: pd.DataFrame, least_naive_error: float = 0.0) -> float:
    """Of forecasts so much worse than "no change", if they are as good: a paired t test."""
    excess = np.subtract(*_errors(rows, least_naive_error))
    return float(stats.t.sf(excess.mean() / max(excess.sem(), 1e-9), len(excess) - 1))


def _of_hindcasts(table: pd.DataFrame) -> list[Check]:
    """One year ahead only, since the longer forecasts of one year are not independent."""
    next_year, checks = table[table["years_ahead"] == 1], []
    words = 'Its forecasts beat "no change".', 'Its forecasts are worse than "no change".'
    for series, rows in next_year.groupby("series", sort=False):
        if len(rows) < _LEAST_PEELS:
            reason = (
                f"It has {counted(len(rows), 'value')} in the peeled years, and this needs {_LEAST_PEELS}."
            )
            checks.append(not_applicable("mase", series, reason))
            continue
        for name, least in (("mase", 0.0), ("adjusted-mase", _LEAST_NAIVE_ERROR)):
            score = mase(rows, least)
            checks.append(judged(name, series, score, 1.0, score < 1, *words, mase_chance(rows, least)))
    if len(next_year) < _LEAST_PEELS:
        reason = "Too few observations of lasting series fall in the peeled years."
        return [
            *(checks or [not_applicable("mase", "", reason)]),
            not_applicable("hindcast-coverage", "", reason),
        ]
    held, least = (next_year["share_below"] - 0.5).abs() <= 0.45, stats.binom.ppf(_LEVEL, len(next_year), 0.9)
    words = (
        f"90% intervals held {held.sum()} of {len(held)} later observations.",
        f"90% intervals held only {held.sum()} of {len(held)} later observations.",
    )
    chance = stats.binom.cdf(held.sum(), len(held), 0.9)
    return [
        *checks,
        judged("hindcast-coverage", "", held.mean(), least / len(held), held.sum() >= least, *words, chance),
    ]
