"""Simulation-based calibration (Talts and others, 2018): draw a stock, observe it, fit it, look for it.

If the likelihood and the sampler are right, the truth is equally likely to have any rank among the draws.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ...data.messages import InputError
from ...models.parameters import Array, Values
from ..advice.first_year import FirstYear
from ..advice.futures import futures_from, futures_of, interim_of
from ..advice.next_catch import next_catch
from ..advice.paths import Policy, Projection
from ..advice.precautionary import level_to_keep
from ..advice.sustainable import sustainable_catch
from ..posterior.fitter import fit_of, fit_problem
from ..posterior.stock_fit import Fit
from ..problem.prior_stocks import draw_all_stocks
from ..problem.stock_problem import Problem
from ..sampling.attempts import Sample
from ..sampling.convergence import varies
from ..sampling.engines import Drawn
from ..sampling.parallel import run_jobs
from ..settings.sections import ProjectionSettings, ReferenceSettings, SamplerSettings

LEVELS = (0.5, 0.9)
_RANK_BINS, _TRUE_FUTURES = 10, 200
_FALSE_ALARM = 0.01  # of the whole table


class Trial(NamedTuple):
    problem: Problem
    truth: Values  # of one stock
    sampler: SamplerSettings
    reference: ReferenceSettings
    projection: ProjectionSettings


class Calibration(NamedTuple):
    """`fits` has a row for each simulated stock, and `ranks` one for each of its quantities."""

    coverage: pd.DataFrame
    fits: pd.DataFrame
    ranks: pd.DataFrame


def calibrate(
    problem: Problem,
    count: int,
    sampler: SamplerSettings,
    reference: ReferenceSettings,
    projection: ProjectionSettings,
    count_done: Callable[[int, int], None],
    workers: int | None = None,
    scheduler: str | None = None,
) -> Calibration:
    """Every simulated stock has the study's own catches, dates of observation and priors."""
    rng = np.random.default_rng([sampler.seed, 6])
    stocks = draw_all_stocks(problem, count, rng)
    seen = {kind.name: kind.simulate(stocks, rng) for kind in problem.kinds("data")}
    trials = {
        i + 1: Trial(
            problem.with_seen({name: x[i] for name, x in seen.items()}),
            {name: x[[i]] for name, x in stocks.items()},
            sampler.model_copy(update={"seed": int(rng.integers(2**62))}),
            reference,
            projection,
        )
        for i in range(count)
    }
    fits, ranks = [], []
    for done, (number, outcome) in enumerate(run_jobs(_try, trials, workers, scheduler), 1):
        if isinstance(outcome, Exception):
            outcome = {"status": "failed", "message": str(outcome)}, []
        fits.append({"simulation": number, **outcome[0]})
        ranks += [{"simulation": number, **row} for row in outcome[1]]
        count_done(done, count)
    if not ranks:
        reason = fits[0]["message"] or "Every parameter is fixed. Give one a prior."
        raise InputError(f"There is nothing to calibrate. {reason}")
    fitted, ranked = (
        pd.DataFrame(rows).sort_values("simulation", kind="stable", ignore_index=True)
        for rows in (fits, ranks)
    )
    return Calibration(_coverage(ranked, count), fitted, ranked)


def _try(trial: Trial, cores: int | None) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    fit = fit_problem(trial.problem, trial.sampler, cores)
    status = "ok" if fit.sampler["converged"] else "not-converged"
    names = "K", "MSY", "depletion", "B_Bmsy", "F_Fmsy", *trial.problem.priors
    truth = {name: float(trial.truth[name][0]) for name in names}
    rows = [
        {
            "quantity": name,
            "truth": value,
            "median": np.median(fit.draws(name)),
            "rank": (fit.draws(name) < value).mean(),
            "status": status,
        }
        for name, value in truth.items()
        if varies(fit.draws(name))
    ]
    return {"status": status, "message": "", **_promise(fit, trial, cores)}, rows


def _promise(fit: Fit, trial: Trial, cores: int | None) -> dict[str, float]:
    """After the interim, the true stock gives the advised catch once, or the sustainable one for ever."""
    problem, settings, reference = trial.problem, trial.projection, trial.reference
    futures = futures_of(fit, settings)
    advised = next_catch(futures, settings, reference).catch
    sustainable = sustainable_catch(futures, reference, settings, cores)
    truth = fit_of(
        problem, trial.sampler, Sample(Drawn(trial.truth, {"diverging": np.zeros((1, 1), bool)}), {})
    )
    true = futures_from(
        truth, np.zeros(_TRUE_FUTURES, int), (trial.sampler.seed, 7), settings.covariate_block
    )
    true = replace(true, interim=interim_of(problem, settings))
    year, limits = FirstYear([true]), reference.limits(true.draws)
    left = year.depletion_after(advised)
    kept = level_to_keep(year.depletion, year.depletion_after(0.0), limits)
    exact = settings.model_copy(update={"implementation_sd": 0.0})
    end = (
        Projection([true], sustainable.horizon, exact)
        .follow(Policy("catch", sustainable.advised))
        .depletion[:, -1]
    )
    return {
        "next_catch": advised,
        "p_advice_harms": float((left < kept).mean()),
        "p_advice_overfishes": float((advised > year.catch_at(true.draws("Fmsy"))).mean()),
        "sustainable_catch": sustainable.advised,
        "p_below_soft_limit": float((end < limits.soft_limit).mean()),
    }


def _coverage(ranks: pd.DataFrame, count: int) -> pd.DataFrame:
    """Out of all the simulations: a fit that failed outright holds nothing."""
    rows, groups = [], ranks.groupby("quantity", sort=False)["rank"]
    for name, shares in groups:
        row: dict[str, Any] = {"quantity": name, "simulations": count}
        for level in LEVELS:
            held = ((shares - 0.5).abs() <= level / 2).sum() / count
            tempered = (count * held + 1) / (count + 2)  # or all or none would claim to have no error
            error = np.sqrt(tempered * (1 - tempered) / count)
            row |= {f"coverage_{100 * level:.0f}": held, f"coverage_{100 * level:.0f}_se": error}
        chance = _evenness(shares.to_numpy())
        verdict = "pass" if chance >= _FALSE_ALARM / len(groups) else "fail"
        rows.append({**row, "p_even_ranks": chance, "verdict": verdict})
    return pd.DataFrame(rows)


def _evenness(shares: Array) -> float:
    """Bias tilts the ranks, and a wrong width piles them at the ends or in the middle."""
    outside = int((np.abs(shares - 0.5) > 0.45).sum())
    chances = (
        stats.kstest(shares, "uniform").pvalue,
        stats.kstest(np.abs(2 * shares - 1), "uniform").pvalue,
        stats.binomtest(outside, len(shares), 0.1).pvalue,
    )
    return min(1.0, len(chances) * float(min(chances)))


def rank_histograms(ranks: pd.DataFrame) -> pd.DataFrame:
    """The count in each tenth, and the band that holds an honest count 99 times in 100."""
    parts = []
    for name, shares in ranks.groupby("quantity", sort=False)["rank"]:
        counts, edges = np.histogram(shares, _RANK_BINS, (0, 1))
        low, high = stats.binom.interval(0.99, len(shares), 1 / _RANK_BINS)
        columns = {"rank": edges[:-1] + 0.5 / _RANK_BINS, "count": counts, "low": low, "high": high}
        parts.append(pd.DataFrame({"quantity": name, **columns}))
    return pd.concat(parts, ignore_index=True)


def overview(fits: pd.DataFrame, risk: float) -> dict[str, Any]:
    """Where no catch is safe, stockfit says so and promises nothing, so those stocks are counted apart."""
    advised = fits["p_below_soft_limit"][fits["sustainable_catch"] > 0]
    return {
        "simulations": len(fits),
        "not_converged": int((fits["status"] == "not-converged").sum()),
        "failed": int((fits["status"] == "failed").sum()),
        "risk": risk,
        **{name: float(fits[name].mean()) for name in ("p_advice_harms", "p_advice_overfishes")},
        "with_a_sustainable_catch": len(advised),
        "p_below_soft_limit": float(advised.mean()) if len(advised) else None,
        "p_below_soft_limit_se": float(advised.sem()) if len(advised) > 1 else None,
    }
