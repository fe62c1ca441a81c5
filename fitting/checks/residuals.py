"""Patterns in what the fit leaves over. The runs test follows Carvalho and others (2021), as JABBA has it."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from ...data.text import quoted
from ...models.parameters import Array
from ..posterior.base import Posterior
from ..posterior.stock_fit import Fit
from .verdicts import Check, by_chance, judged, not_applicable, too_few

_LEVEL, _LEAST_VALUES, _LEAST_FOR_A_PATTERN, _LEAST_OVERLAP = 0.05, 4, 8, 5


def residual_table(fit: Posterior) -> pd.DataFrame:
    """A residual is ln(observed / fitted median)."""
    parts = []
    for kind in fit.problem.kinds("data") or [fit.problem.observed[fit.problem.leading_kind]]:
        series = kind.as_series()
        centre, sd = np.median(np.broadcast_arrays(*series.expected(fit.values)), axis=1)
        part = series.rows[["series", "time"]].assign(residual=np.log(series.seen) - centre, log_sd=sd)
        has_ages = "age" in series.rows and series.rows["age"].notna().any()
        parts.append(part.join(series.rows[["survey", "age"]]) if has_ages else part)
    return pd.concat(parts, ignore_index=True)


def runs_chance(residuals: Array) -> float:
    """Of so few runs of one sign, by the normal approximation of Wald and Wolfowitz."""
    positive = residuals > 0
    above, count, runs = positive.sum(), len(positive), 1 + (positive[1:] != positive[:-1]).sum()
    if above in (0, count):
        return 0.0
    mean = 1 + 2 * above * (count - above) / count
    return float(stats.norm.cdf((runs - mean) / np.sqrt((mean - 1) * (mean - 2) / (count - 1))))


def check_residuals(table: pd.DataFrame, max_rmse: float | None) -> list[Check]:
    if table.empty:
        return [
            not_applicable(name, "", "There are no abundance data.")
            for name in ("runs", "rmse", "autocorrelation")
        ]
    checks = []
    for series, rows in table.groupby("series", sort=False):
        values = rows["residual"].to_numpy()
        checks += [_runs(series, values), _autocorrelation(series, values)]
        checks += [_rmse(series, values, rows["log_sd"].to_numpy(), max_rmse)] if max_rmse else []
    return checks


def _runs(series: str, values: Array) -> Check:
    if len(values) < _LEAST_VALUES:
        return too_few("runs", series, len(values), _LEAST_VALUES)
    words = (
        "The residuals change sign as often as chance would.",
        "The residuals stay on one side in long runs.",
    )
    return by_chance("runs", series, runs_chance(values), _LEVEL, *words)


def _rmse(series: str, values: Array, log_sd: Array, most: float) -> Check:
    """Wide scatter does no harm if the fit's own errors allow for it."""
    if len(values) < _LEAST_VALUES:
        return too_few("rmse", series, len(values), _LEAST_VALUES)
    rmse = np.sqrt(np.mean(values**2))
    words = "The fit follows the series closely enough.", "The series scatters widely about the fit."
    chance = stats.chi2.sf(((values / log_sd) ** 2).sum(), len(values))
    return judged("rmse", series, rmse, most, rmse <= most, *words, chance)


def _autocorrelation(series: str, values: Array) -> Check:
    if len(values) < _LEAST_FOR_A_PATTERN:
        return too_few("autocorrelation", series, len(values), _LEAST_FOR_A_PATTERN)
    centred, most = values - values.mean(), stats.norm.isf(_LEVEL) / np.sqrt(len(values))
    correlation = centred[1:] @ centred[:-1] / max(centred @ centred, 1e-300)
    words = (
        "Successive residuals are not alike.",
        "Successive residuals are alike, so the intervals are too narrow.",
    )
    chance = stats.norm.sf(correlation * np.sqrt(len(values)))
    return judged("autocorrelation", series, correlation, most, correlation <= most, *words, chance)


def check_process(fit: Fit) -> list[Check]:
    """Each draw's innovations should look like fresh standard normals. The chance is averaged over draws."""
    problem, names = fit.problem, ("process-trend", "process-runs")
    observed = problem.observations["time"].astype(int).nunique()
    if not problem.is_stochastic:
        return [not_applicable(name, "", "The model has no process noise.") for name in names]
    if observed < _LEAST_FOR_A_PATTERN:
        reason = f"This needs {_LEAST_FOR_A_PATTERN} observed years, and the data have {observed}."
        return [not_applicable(name, "", reason) for name in names]
    times, fresh = problem.observations["time"], problem.noise.innovations(fit.values, fit.draws("deviation"))
    # Only the deviations that observations can have seen: those of recruits show once the fish mature.
    years, fresh = problem.noise.years[1:] + problem.model.unseen_years, fresh[:, 1:]
    fresh = fresh[:, (years >= int(times.min())) & (years < times.max())]
    if (count := fresh.shape[1]) < _LEAST_FOR_A_PATTERN - 1:
        return [not_applicable(name, "", "The observations have seen too few deviations.") for name in names]
    slope = fresh @ stats.zscore(np.arange(count)) / np.sqrt(count)
    likeness = (fresh[:, 1:] * fresh[:, :-1]).sum(axis=1) / (fresh**2).sum(axis=1) * np.sqrt(count)
    trend = 2 * min(stats.norm.sf(slope).mean(), stats.norm.cdf(slope).mean())
    runs = stats.norm.sf(likeness).mean()
    way = "rises" if np.median(slope) > 0 else "falls"
    return [
        by_chance(
            names[0],
            "",
            trend,
            _LEVEL,
            "The process deviations have no trend.",
            f"Productivity {way} through the years, or catchability does. Projections assume that neither "
            "does.",
        ),
        by_chance(
            names[1],
            "",
            runs,
            _LEVEL,
            "Good and bad years come in no more runs than the model expects.",
            "Good and bad years come in runs, so projections are too narrow.",
        ),
    ]


def check_conflict(table: pd.DataFrame) -> list[Check]:
    """Two series of one stock should keep their ratio. Each is given the test of its worst pair."""
    yearly = (
        table.pivot_table("residual", table["time"].astype(int), "series", sort=False)
        if len(table)
        else table[[]]
    )
    chances = {}
    for first, second in combinations(yearly.columns, 2):
        gaps = (yearly[first] - yearly[second]).dropna()
        if len(gaps) >= _LEAST_OVERLAP:
            chance = stats.linregress(gaps.index, gaps).pvalue if np.ptp(gaps) > 1e-9 else 1.0
            chances[first, second] = chances[second, first] = chance
    if not chances:
        return [not_applicable("conflict", "", f"No two series share {_LEAST_OVERLAP} years.")]
    checks = []
    for series in dict.fromkeys(first for first, _ in chances):
        by_other = {second: chance for (first, second), chance in chances.items() if first == series}
        other = min(by_other, key=lambda name: by_other[name])
        chance = min(1.0, by_other[other] * len(chances) / 2)
        words = "It keeps step with the series that it overlaps.", f"It drifts apart from {quoted(other)}."
        # The value allows for every pair, and the chance for the pairs of this series.
        own_chance = min(1.0, by_other[other] * len(by_other))
        checks.append(judged("conflict", series, chance, _LEVEL, chance >= _LEVEL, *words, own_chance))
    return checks
