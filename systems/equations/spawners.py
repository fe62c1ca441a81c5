"""Beverton-Holt generations, with depensation (Panova, 2008). Harvest and noise are stockfit's additions."""

from typing import Any

import numpy as np

from ..base import Outcome, System
from ..options import SEED, Values, chosen, count, published
from .constant_harvest import SOURCE
from .maps import map_outcome


def recruits(spawners: Any, values: Values) -> Any:
    """R = alpha S^delta / (1 + S^delta / K)."""
    power = spawners ** values["delta"]
    return values["alpha"] * power / (1 + power / values["K"])


def _spawners(young: Any, values: Values) -> Any:
    return np.maximum(0.0, values["c"] * (1 - values["u"]) * young - values["C"])


def _run(values: Values) -> Outcome:
    sd, steps = values["sigma_R"], values["generations"]
    factors = np.exp(np.random.default_rng(values["seed"]).normal(-(sd**2) / 2, sd, steps))
    spawners, young = np.full(steps + 1, float(values["S0"])), np.full(steps + 1, np.nan)
    for n, factor in enumerate(factors, 1):
        young[n] = recruits(spawners[n - 1], values) * factor
        spawners[n] = _spawners(young[n], values)
    path = {"generation": np.arange(steps + 1), "S": spawners, "R": young}
    if values["u"] or values["C"]:
        path["catch"] = values["c"] * young - spawners
    outcome = map_outcome(
        path,
        lambda stock: _spawners(recruits(stock, values), values),
        1.1 * values["c"] * values["alpha"] * values["K"],
        {"S": "spawners, S", "R": "recruits, R"},
    )
    rests = outcome.tables["equilibria"]
    outcome.tables["equilibria"] = {"S": rests["S"], "R": recruits(rests["S"], values), **rests}
    # The least survival at which the stock replaces itself, where recruits per spawner peak.
    delta = values["delta"]
    peak = (values["K"] * (delta - 1)) ** (1 / delta)
    outcome.numbers["c_least"] = delta / (values["alpha"] * peak ** (delta - 1))
    return outcome


COBWEB = System(
    "cobweb",
    "Beverton-Holt generations, with or without depensation",
    SOURCE,
    (
        published("alpha", 22 / 3, "recruits per spawner when sparse"),
        published("K", 3, "recruitment tends to alpha times this"),
        published("c", 0.4, "share of recruits that live to spawn", upper=1),
        published("delta", 2, "depensation; 1 for none", lower=1, upper=10, closed=True),
        chosen("u", 0, "share caught before spawning", upper=1, closed=True),
        chosen("C", 0, "fixed catch before spawning", closed=True),
        chosen("sigma_R", 0, "sd of log recruitment", upper=3, closed=True),
        chosen("S0", 0.5, "spawners at the start", closed=True),
        count("generations", 15, "generations to run for", 1, 100_000),
        SEED,
    ),
    _run,
)
