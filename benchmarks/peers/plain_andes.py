"""The Andes case as a user would write it in PyMC: a scan over the years, and a penalty at the cap."""

from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytensor.tensor as pt

from stockfit.data.bundled import CASES

NAMES = ("K", "selectivity_a50_andes", "selectivity_ato95_andes", "depletion")
AGES, EDGES = np.arange(1, 81), np.arange(19, 47)
M, CAP, EXPONENT = 0.045, 0.67, 2.71


def _table(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(CASES["andes"]).parent / f"andes_{name}.csv")


def andes() -> pm.Model:
    catch, cpue, lengths = _table("catch")["catch_t"].to_numpy(), _table("cpue"), _table("lengths")
    length = _table("growth")["mean_length_cm"].to_numpy()
    counts = lengths.iloc[:, 3:].to_numpy() * lengths[["sample_size"]].to_numpy()
    with pm.Model() as model:
        size = pm.Deterministic("K", pt.exp(pm.Uniform("log_K", np.log(1e4), np.log(1e5), initval=10.3)))
        a50 = pm.TruncatedNormal(NAMES[1], 35, 10.5, lower=5, upper=80, initval=33)
        ato95 = pm.TruncatedNormal(NAMES[2], 5, 2.5, lower=1, upper=20)
        young = pm.TruncatedNormal("young", 0.15, 0.025, lower=0.01, upper=1)
        old = pm.TruncatedNormal("old", 0.1, 0.05, lower=0.01, upper=1)
        cv = young + (old - young) * (AGES - 1) / 79
        weight = length**EXPONENT * (1 + cv**2) ** (EXPONENT * (EXPONENT - 1) / 2)
        selected, mature = 1 / (1 + 19 ** ((a50 - AGES) / ato95)), 1 / (1 + 19 ** ((29.5 - AGES) / 3.9))
        profile = np.exp(-M * (AGES - 1)) / (1 - np.exp(-M) * (AGES == 80))
        recruits = size / (profile * (1 + np.exp(-M)) / 2 * mature * weight).sum()

        def year(wanted, numbers, selected, weight, recruits):
            vulnerable = (numbers * selected * weight).sum() * np.exp(-M / 2)
            rate = pt.minimum(wanted / vulnerable, CAP)
            left = numbers * np.exp(-M) * (1 - rate * selected)
            following = pt.concatenate([recruits[None], left[:-2], left[-2:].sum()[None]])
            return following, numbers * selected, (numbers + left) / 2, wanted / vulnerable

        _, caught, midyear, needed = pytensor.scan(
            year,
            [catch],
            [recruits * profile, None, None, None],
            [selected, weight, recruits],
            return_updates=False,
        )
        # CASAL's penalty, on the tonnes left uncaught, is a cliff at which the chains stick. This is a slope.
        pm.Potential("cap", -2000 * (pt.log(pt.maximum(needed / CAP, 1)) ** 2).sum())
        sd = np.sqrt(np.log1p(cpue["cv"].to_numpy() ** 2 + 0.2**2))
        seen = midyear[cpue["year"].to_numpy() - 1979] @ (selected * weight)
        log_q = pm.Uniform("log_q", -18, 0, initval=-9)
        pm.LogNormal("cpue", log_q + pt.log(seen) - sd**2 / 2, sd, observed=cpue["value"])
        below = pm.math.invprobit((EDGES - length[:, None]) / (cv * length)[:, None])
        expected = caught[lengths["year"].to_numpy() - 1979] @ (below[:, 1:] - below[:, :-1])
        pm.Potential("lengths", (counts * pt.log(expected / expected.sum(axis=1)[:, None] + 1e-11)).sum())
        pm.Deterministic("depletion", midyear[-1] @ (mature * weight) / size)
    return model
