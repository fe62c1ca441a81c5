"""Checks of the sampler."""

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from scipy import stats

from ..posterior.base import Posterior
from ..sampling.convergence import LEAST_ESS, MOST_RHAT, ess_and_rhat, varies
from .verdicts import Check, judged, not_applicable

_LEAST_BFMI, _LEAST_CHANCE, _BINS, _MOST_PLOTTED = 0.3, 0.001, 10, 6
_NAMES = ("r-hat", "bulk-ess", "tail-ess", "divergences", "energy", "ranks")


def rank_table(fit: Posterior) -> pd.DataFrame:
    """Each chain's share of its draws in each tenth of all the draws."""
    names = [name for name in dict.fromkeys(["K", "MSY", "depletion", *fit.problem.free]) if fit.holds(name)]
    rows = []
    for name in [name for name in names if varies(fit.chains(name))][:_MOST_PLOTTED]:
        values = fit.chains(name)
        tenths = (values.ravel().argsort().argsort() * _BINS // values.size).reshape(values.shape)
        for chain, places in enumerate(tenths, 1):
            shares = np.bincount(places, minlength=_BINS) / len(places)
            rows += [(name, chain, (i + 0.5) / _BINS, share) for i, share in enumerate(shares)]
    return pd.DataFrame(rows, columns=["quantity", "chain", "rank", "share"])


def check_sampler(fit: Posterior, ranks: pd.DataFrame) -> list[Check]:
    report = fit.sampler
    if not report["history"]:
        return [
            not_applicable(name, "", "Every parameter is fixed, so nothing was sampled.") for name in _NAMES
        ]
    rhat, divergences = report["max_rhat"], report["divergences"]
    enough = "There are enough effective draws.", "There are too few effective draws."
    return [
        judged("r-hat", "", rhat, MOST_RHAT, rhat < MOST_RHAT, "The chains agree.", "The chains disagree."),
        judged("bulk-ess", "", report["min_ess"], LEAST_ESS, report["min_ess"] >= LEAST_ESS, *enough),
        judged(
            "tail-ess", "", report["min_tail_ess"], LEAST_ESS, report["min_tail_ess"] >= LEAST_ESS, *enough
        ),
        judged(
            "divergences",
            "",
            divergences,
            0,
            not divergences,
            "No trajectory diverged.",
            "Some trajectories diverged, so part of the posterior may be missing.",
        ),
        _of_energy(fit),
        _of_ranks(fit, ranks),
    ]


def _of_energy(fit: Posterior) -> Check:
    if "energy" not in fit.groups["sample_stats"]:
        return not_applicable("energy", "", "The sampler recorded no energy.")
    bfmi = float(np.min(array_stats.bfmi(fit.groups["sample_stats"]["energy"].to_numpy())))
    words = (
        "Each chain moves freely between levels of energy.",
        "A chain is slow to change its energy, so the tails may be poorly explored.",
    )
    return judged("energy", "", bfmi, _LEAST_BFMI, bfmi >= _LEAST_BFMI, *words)


def _of_ranks(fit: Posterior, ranks: pd.DataFrame) -> Check:
    """A chi-square test, in which a draw counts as much as it would if its own chain were the only one."""
    chances = []
    for name, rows in ranks.groupby("quantity"):
        chains = fit.chains(str(name))
        effective = min(
            chains.size, sum(ess_and_rhat(chain[: len(chain) // 2 * 2].reshape(2, -1))[0] for chain in chains)
        )
        statistic = effective / len(chains) * _BINS * ((rows["share"] - 1 / _BINS) ** 2).sum()
        chances.append(stats.chi2.sf(statistic, (len(chains) - 1) * (_BINS - 1)))
    chance = min(1.0, len(chances) * min(chances, default=0.0))
    words = "Each chain covers the whole posterior evenly.", "Some chain favours one part of the posterior."
    return judged("ranks", "", chance, _LEAST_CHANCE, chance >= _LEAST_CHANCE, *words)
