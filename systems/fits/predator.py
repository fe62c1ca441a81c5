"""Butterworth and Müller's predator, on a prey with a fitted stock's recruitment variability."""

import numpy as np

from ...data.messages import InputError
from ...models.delay.model import BevertonHolt
from ...models.parameters import Array
from ..base import Outcome, Table
from ..equations.forage import WEB_SETTINGS, LongRun
from ..equations.forage_web import Rule, paths, web_of
from ..options import SEED, Values, count
from .bands import band_table, stacked
from .driver import Driver, Fitted, draws_setting

_RATES = np.arange(31) / 50
_RULE_RATES = (0.02, 0.05, 0.1, 0.15, 0.2, 0.3)
_LOST = 0.01  # of the predator's level with neither fishing nor noise
_LABELS = {
    "B": "prey, B",
    "N": "predator, N",
    "F": "constant fishing rate, F",
    "catch": "catch",
    "loss": "share of the predator lost",
    "N_mean": "predator, mean",
    "N_low": "predator, 5th percentile",
    "years_closed": "share of years shut",
}


def _check_prey(fitted: Fitted, values: Values) -> None:
    if not fitted.fit.draws("recruitment_sd").any() and not fitted.fit.problem.covariates.effects:
        raise InputError(
            "--from: this fit has no recruitment variability. Fit again with a prior on recruitment_sd."
        )
    mortality = np.median(fitted.fit.draws("M"))
    if fitted.fit.problem.model.settings.survivors and mortality < values["M_star"]:
        raise InputError(
            f"--from: with M = {mortality:.2g}, this stock would outlive its predator (M_star = "
            f"{values['M_star']:g}), so it is no forage fish. Use the fit of a short-lived stock."
        )


def _spoken(draws: Array) -> str:
    low, middle, high = np.nanquantile(draws, [0.05, 0.5, 0.95])
    return f"{middle:.2f} ({low:.2f} to {high:.2f})"


def _rules(runs: list[LongRun], rate: float) -> tuple[Table, list[str]]:
    """Each escapement is set, draw by draw, to give the mean catch of a constant rate."""
    rates = np.array(sorted({*_RULE_RATES, rate} - {0}))
    tables = [[run.rules_compared(each) for each in rates] for run in runs]
    columns = {
        "N_mean": "N",
        "N_low": "N_low",
        "catch": "catch",
        "years_closed": "years_closed",
        "level": "level",
    }
    found = {new: np.array([[each[old] for each in row] for row in tables]) for new, old in columns.items()}
    parts, findings = [], []
    for i, name in enumerate(tables[0][0]["rule"]):
        parts.append(band_table("F", rates, {key: x[..., i] for key, x in found.items()}, series=name))
        if rate == 0:
            continue
        mean, low, _, closed, _ = (x[:, rates.tolist().index(rate), i] for x in found.values())
        if missed := np.isnan(mean).sum():
            findings.append(
                f"No {name} matches that catch in {missed} of {len(runs)} draws, which are left out."
            )
        if missed < len(runs):
            findings.append(
                f"{name.capitalize()}, at the mean catch of F = {rate:g}: the predator averages "
                f"{_spoken(mean)}, with a 5th percentile of {_spoken(low)}. The fishery is shut in "
                f"{np.nanmedian(closed):.0%} of years."
            )
    return stacked(parts), findings


def _run(fitted: Fitted, values: Values) -> Outcome:
    _check_prey(fitted, values)
    web, futures, years, rate = web_of(values), fitted.futures(values), values["years"], values["F"]
    if years > values["long_years"]:
        raise InputError("years is above long_years. Lower the one, or raise the other.")
    factors = np.ascontiguousarray(futures.factors(values["long_years"]).T)
    factors /= factors.mean(axis=1, keepdims=True)  # covariates would move the mean as well as the spread
    sds, runs = np.log(factors).std(axis=1), [LongRun(web, row) for row in factors]
    short = np.array([paths(web, (1, 1), run.factors[:years], Rule.CONSTANT_RATE, rate) for run in runs])
    rates = np.unique([*_RATES, rate])
    curves = [run.curve(rates) for run in runs]
    mean, low, catch = (np.array([curve[name] for curve in curves]) for name in ("N", "N_low", "catch"))
    lives = mean[:, 0] > _LOST
    loss = 1 - mean / np.where(lives, mean[:, 0], np.nan)[:, None]
    rules, findings = _rules(runs, rate)
    tables = {
        "trajectory": band_table("year", np.arange(years + 1), {"B": short[:, 0], "N": short[:, 1]}),
        "predator_loss": band_table("F", rates, {"loss": loss, "catch": catch, "N_mean": mean, "N_low": low}),
        "rules_compared": rules,
    }
    outcome = Outcome(
        tables, {"sigma_R": np.median(sds), "N_unfished": np.median(mean[:, 0])}, labels=_LABELS
    )
    outcome.findings.append(
        f"The fit gives only the variability of recruitment, an sd of {_spoken(sds)}; the rest is the "
        f"paper's. Unfished, the predator averages {_spoken(mean[:, 0])} of its level without noise. Figures "
        "are medians with 90% intervals."
    )
    if not lives.all():
        outcome.findings.append(
            f"In {1 - lives.mean():.0%} of the draws it dies out unfished, and has no loss to measure."
        )
    if lives.any():
        outcome.numbers["loss"] = np.nanmedian(at_rate := loss[:, rates.tolist().index(rate)])
        outcome.findings.append(f"At F = {rate:g}, the share of it that is lost is {_spoken(at_rate)}.")
    outcome.findings += findings
    return outcome


DRIVER = Driver(
    "beverton-holt",
    "a beverton-holt fit, since that is the model of its prey",
    lambda model: isinstance(model, BevertonHolt),
    (
        *WEB_SETTINGS,
        count("long_years", 4000, "years of each draw's long run", 2000, 30_000),
        draws_setting(100, 1000),
        SEED,
    ),
    _run,
)
