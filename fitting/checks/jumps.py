"""A jump in one series' catchability, in a year that is not known.

A production model hides a jump in its process deviations. So these are added back to the residuals, and the
sum is searched for a step, by least squares under the fitted covariance of both kinds of noise.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg, stats

from ...models.parameters import Array
from ..posterior.stock_fit import Fit
from .verdicts import Check, by_chance, not_applicable

_LEVEL, _LEAST_YEARS, _LEAST_ON_EACH_SIDE = 0.05, 10, 2


class Step(NamedTuple):
    place: int
    size: float
    chance: float


class Search:
    """For one more term in the regression of `values` on the columns of `known`."""

    def __init__(self, values: Array, covariance: Array, known: Array) -> None:
        self.root = linalg.cholesky(covariance, lower=True)
        self.basis = linalg.orth(linalg.solve_triangular(self.root, known, lower=True))
        self.left, self.freedom = self._unexplained(values), len(values) - self.basis.shape[1] - 1

    def _unexplained(self, columns: Array) -> Array:
        white = linalg.solve_triangular(self.root, columns, lower=True)
        return white - self.basis @ (self.basis.T @ white)

    def best_of(self, candidates: Array) -> Step:
        """Its chance is that of so large a t in any column: the lesser of Naiman's bound and Bonferroni's."""
        terms = self._unexplained(candidates)
        lengths = np.linalg.norm(terms, axis=0)
        terms = terms / lengths
        along = self.left @ terms
        place = int(np.abs(along).argmax())
        explained = min(along[place] ** 2 / max(self.left @ self.left, 1e-12), 1 - 1e-12)
        single = 2 * stats.t.sf(np.sqrt(self.freedom * explained / (1 - explained)), self.freedom)
        angles = np.arccos((terms[:, 1:] * terms[:, :-1]).sum(axis=0).clip(-1, 1))
        crossings = angles.sum() / np.pi * (1 - explained) ** ((self.freedom - 1) / 2)
        chance = min(1.0, single + crossings, single * len(along))
        return Step(place, float(along[place] / lengths[place]), float(chance))


def check_jumps(fit: Fit, residuals: pd.DataFrame) -> list[Check]:
    rows = _yearly(residuals)
    counts, too_few = rows.groupby("series", sort=False).size(), f"This needs {_LEAST_YEARS} observed years."
    if not (counts >= _LEAST_YEARS).any():
        return [not_applicable("jump", "", too_few)]
    search = _search_of(fit, rows)
    return [
        _jump(search, rows, series) if count >= _LEAST_YEARS else not_applicable("jump", series, too_few)
        for series, count in counts.items()
    ]


def _yearly(residuals: pd.DataFrame) -> pd.DataFrame:
    dated = residuals.assign(year=residuals["time"].astype(int), variance=residuals["log_sd"] ** 2)
    groups = dated.groupby(["series", "year"], sort=False)
    means = groups[["time", "residual", "variance"]].mean()
    return means.assign(variance=means["variance"] / groups.size()).reset_index()


def _search_of(fit: Fit, rows: pd.DataFrame) -> Search:
    problem, since = fit.problem, rows["time"].to_numpy() - fit.problem.years[0]
    values, covariance = rows["residual"].to_numpy(), np.diag(rows["variance"])
    if problem.form == "states":
        count = len(problem.noise.years)
        felt = np.clip(since[:, None] + 1 - np.arange(count), 0, 1)  # of each deviation, by each date
        names = [each.name for each in problem.noise.parameters if each.name in problem.priors]
        typical = {name: np.array(np.median(fit.draws(name))) for name in names}
        responses = problem.noise.draws(typical, np.eye(count, count + 1))  # the last is to no innovation
        effects = felt @ (responses[:, :-1] - responses[:, -1:])
        values = values + felt @ fit.draws("deviation").mean(axis=0)
        covariance = covariance + effects @ effects.T
    return Search(values, covariance, np.column_stack([pd.get_dummies(rows["series"], dtype=float), since]))


def _jump(search: Search, rows: pd.DataFrame, series: str) -> Check:
    is_own, years = (rows["series"] == series).to_numpy(), rows["year"].to_numpy()
    firsts = np.sort(years[is_own])[_LEAST_ON_EACH_SIDE : 1 - _LEAST_ON_EACH_SIDE]
    jump = search.best_of(1.0 * (is_own[:, None] & (years[:, None] >= firsts)))
    bad = (
        f"It {'rises' if jump.size > 0 else 'falls'} by {abs(np.expm1(jump.size)):.0%} in "
        f"{firsts[jump.place]}, and stays there. If the gear or the method changed then, make it two series."
    )
    return by_chance("jump", series, jump.chance, _LEVEL, "It has no sudden, lasting change of level.", bad)
