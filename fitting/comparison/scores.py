"""Each model's log score on observations that it was not fitted to, and the weights that follow."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from scipy.special import logsumexp, softmax

from ...data.messages import InputError
from ...models.parameters import Array
from ..posterior.base import Posterior
from ..posterior.fitter import fit_problem
from ..problem.definition import Definition
from ..sampling.attempts import BRIEF, CANNOT_REFIT
from ..sampling.threads import in_threads
from .forecast import forecast
from .peels import peel

LOO, LFO = "leave-one-out", "leave-future-out"
LEAST_YEARS = 8
_MOST_PARETO_K = 0.7
_RESAMPLES = 2000


class Scores(NamedTuple):
    """`yearly` has a row for each scored year, and a column for each model. `method` is "" if none is."""

    method: str
    yearly: pd.DataFrame
    observations: int
    unreliable: frozenset[str]  # the models with a refit that failed

    def weights(self, seed: int) -> Array:
        """Pseudo-BMA weights, averaged over a Bayesian bootstrap of the years (Yao and others, 2018)."""
        years = len(self.yearly)
        shares = np.random.default_rng([seed, 5]).dirichlet(np.ones(years), _RESAMPLES)
        return softmax(years * shares @ self.yearly.to_numpy(), axis=1).mean(axis=0)


NO_SCORES = Scores("", pd.DataFrame(), 0, frozenset())


def score(fits: Mapping[str, Posterior], refits: int, count_done: Callable[[int, int], None]) -> Scores:
    """The fits share their observations."""
    problem = next(iter(fits.values())).problem
    years = problem.observations["time"].astype(int)
    if years.nunique() < LEAST_YEARS:
        return NO_SCORES
    if not any(fit.problem.has_latent_states for fit in fits.values()):
        pointwise = {label: _leave_one_out(fit) for label, fit in fits.items()}
        if all(each is not None for each in pointwise.values()):
            return Scores(LOO, pd.DataFrame(pointwise).groupby(years).sum(), len(years), frozenset())

    if not all(fit.can_refit for fit in fits.values()):
        raise InputError(f"A ranking needs fits to earlier years. {CANNOT_REFIT} Compare with --no-rank.")
    jobs = {
        (label, first): (fit.problem, fit.settings, first, until)
        for label, fit in fits.items()
        for first, until in _blocks(problem, refits)
    }
    blocks: dict[str, list[pd.Series]] = {label: [] for label in fits}
    unreliable = set()
    samplers = [fit.settings for fit in fits.values()]
    for done, ((label, _), result) in enumerate(in_threads(_score_block, jobs, samplers), 1):
        count_done(done, len(jobs))
        if isinstance(result, Exception) or not result[1]:
            unreliable.add(label)
        if not isinstance(result, Exception):
            blocks[label].append(result[0])
    if not all(blocks.values()):
        return NO_SCORES._replace(unreliable=frozenset(unreliable))
    table = pd.DataFrame({label: pd.concat(parts) for label, parts in blocks.items()}).dropna()
    return Scores(
        LFO if len(table) > 1 else "", table.groupby(years).sum(), len(table), frozenset(unreliable)
    )


def _leave_one_out(fit: Posterior) -> Array | None:
    """None where importance sampling cannot be trusted."""
    pointwise = fit.pointwise().T
    if np.ptp(pointwise, axis=1).max() == 0:
        return pointwise[:, 0]
    log_weights, pareto_k = array_stats.psislw(pointwise)
    if not pareto_k.max() < _MOST_PARETO_K:
        return None
    return logsumexp(log_weights + pointwise, axis=1) - logsumexp(log_weights, axis=1)


def _blocks(problem: Definition, refits: int) -> list[tuple[int, float]]:
    """The later half of the observed years, in runs."""
    years = np.unique(problem.observations["time"].astype(int))
    firsts = [int(run[0]) for run in np.array_split(years[len(years) // 2 :], refits) if len(run)]
    return list(zip(firsts, [*firsts[1:], np.inf], strict=True))


def _score_block(job: tuple[Any, ...], cores: int | None) -> tuple[pd.Series, bool]:
    problem, settings, first, until = job
    fit = fit_problem(
        peel(problem, min(first, problem.years[-1]) - 1, first), settings, cores, shortcut=BRIEF
    )
    predicted = forecast(fit, problem, until, learn=True)
    return predicted.set_index("observation")["log_density"], fit.sampler["converged"]
