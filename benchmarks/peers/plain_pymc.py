"""The ORH3B case as a user would write it in PyMC: a scan over the years, and the default sampler."""

import time

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

import stockfit

NAMES = ("K", "M", "steepness", "depletion")
AGES = np.arange(1, 71)
MATURE = AGES >= 23
WEIGHT = MATURE * (42.5 * (1 - np.exp(-0.059 * (AGES + 0.346)))) ** 2.68
SD, MOST_RATE = 0.6, 0.9


def roughy() -> pm.Model:
    table = stockfit.read_stock("orh3b").table
    catch, seen = table[table["kind"] == "catch"], table[table["kind"] == "biomass"].iloc[0]
    with pm.Model() as model:
        size = pm.LogNormal("K", np.log(411_000), 0.4, initval=600_000)
        survival = pt.exp(-pm.LogNormal("M", np.log(0.045), 0.2))
        h = pm.Deterministic("steepness", 0.2 + 0.8 * pm.Beta("share", 6, 2))
        factors = pt.exp(SD * pm.Normal("noise", shape=69 + len(catch)) - SD**2 / 2)
        profile = survival ** (AGES - 1) / (1 - survival * (AGES == 70))
        unfished = 1 / (profile * WEIGHT).sum()

        def year(wanted, factor, numbers, survival, h, unfished):
            depletion = (numbers * WEIGHT).sum()
            left = numbers * survival * (1 - MATURE * pt.minimum(wanted / depletion, MOST_RATE))
            recruits = unfished * factor * 4 * h * depletion / (1 - h + (5 * h - 1) * depletion)
            return pt.concatenate([recruits[None], left[:-2], left[-2:].sum()[None]]), depletion

        wanted = catch["value"].to_numpy() / size
        first = unfished * profile * pt.concatenate([factors[:69][::-1], [1.0]])
        _, depletion = pytensor.scan(
            year,
            sequences=[wanted, factors[69:]],
            outputs_info=[first, None],
            non_sequences=[survival, h, unfished],
            return_updates=False,
        )
        # A steep wall and not a cliff, so that the sampler can feel that a catch cannot be supplied.
        pm.Potential("supplied", -50 * (pt.maximum(pt.log(wanted / depletion / MOST_RATE), 0) ** 2).sum())
        biomass = size * depletion[int(seen["time"] - catch["time"].min())]
        pm.LogNormal("seen", pt.log(biomass), np.sqrt(np.log1p(seen["cv"] ** 2)), observed=seen["value"])
        pm.Deterministic("depletion", depletion[-1])
    return model


def run_pymc(model: pm.Model, names: tuple[str, ...], seed: int) -> tuple[np.ndarray, float]:
    """Draws (chain, draw, quantity), and the CPU seconds from the first step of warm-up."""
    clock: list[float] = []
    with model:
        trace = pm.sample(
            500,
            tune=500,
            chains=2,
            cores=1,
            nuts_sampler="pymc",
            random_seed=seed,
            progressbar=False,
            compute_convergence_checks=False,
            callback=lambda **_: clock.append(time.process_time()),
        )
    return np.stack([trace.posterior[name] for name in names], axis=-1), clock[-1] - clock[0]
