"""What fishing a forage fish costs its predator, in the long run and under different rules."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from ...models.parameters import Array
from ..base import Outcome, System, Table
from ..options import SEED, Setting, Values, choice, count, published
from .forage_web import Rule, Web, paths, recruitment_factors, web_of

RATES = np.arange(100) / 100
_READINGS = ("printed", "derived")
_SETTLING_YEARS = 1000
_ESCAPEMENTS = np.geomspace(8, 0.02, 24)
_LOST = 1e-6


class Means(NamedTuple):
    """Over a long run. `N_low` is the predator's 5th percentile."""

    B: float
    N: float
    N_low: float
    catch: float


@dataclass(frozen=True)
class LongRun:
    """Every rule meets the same recruitment, so their differences are not chance."""

    web: Web
    factors: Array

    def under(self, rule: Rule, level: float) -> Means:
        prey, predators, catch = self._settled(rule, level)
        low = np.partition(predators, len(predators) // 20)[len(predators) // 20]
        return Means(prey.mean(), predators.mean(), low, catch.mean())

    def _settled(self, rule: Rule, level: float) -> Array:
        return paths(self.web, (1, 1), self.factors, rule, level)[:, _SETTLING_YEARS:-1]

    def curve(self, rates: Array) -> Table:
        """The first rate must be 0: relative values are shares of its means."""
        prey, predators, low, catch = np.array([self.under(Rule.CONSTANT_RATE, rate) for rate in rates]).T
        unfished = predators[0] if predators[0] > _LOST else np.nan
        relative = {"B_relative": prey / prey[0], "N_relative": predators / unfished}
        return {"F": rates, "catch": catch, "B": prey, "N": predators, "N_low": low, **relative}

    def escapement_for(self, rule: Rule, catch: float) -> float:
        """The highest escapement that gives this mean catch; NaN if none does."""

        def excess(level: float) -> float:
            return self._settled(rule, level)[2].mean() - catch

        high = 1e6
        for low in _ESCAPEMENTS:
            if excess(low) >= 0:
                return scipy.optimize.brentq(excess, low, high, rtol=1e-4)
            high = low
        return np.nan

    def rules_compared(self, rate: float) -> Table:
        """Each rule at the mean catch of a constant rate."""
        catch = self.under(Rule.CONSTANT_RATE, rate).catch
        levels = [rate, *(self.escapement_for(rule, catch) for rule in list(Rule)[1:])]
        rows, closed = [], []
        for rule, level in zip(Rule, levels, strict=True):
            is_found = np.isfinite(level)
            rows.append(self.under(rule, level) if is_found else [np.nan] * len(Means._fields))
            closed.append((self._settled(rule, level)[2] == 0).mean() if is_found else np.nan)
        names = [rule.name.lower().replace("_", " ") for rule in Rule]
        means = dict(zip(Means._fields, np.array(rows).T, strict=True))
        return {"rule": names, "level": levels, **means, "years_closed": closed}


def landmarks(curve: Table) -> dict[str, float]:
    """The paper's Figure 3. N_75 is the relative N where relative B first falls to 0.75."""
    best, prey, predators = curve["catch"].argmax(), curve["B_relative"], curve["N_relative"]
    first = int(np.argmax(prey <= 0.75))
    pair = [first, first - 1]
    return {
        "B_unfished": curve["B"][0],
        "N_unfished": curve["N"][0],
        "F_msy": curve["F"][best],
        "MSY": curve["catch"][best],
        "B_relative_at_msy": prey[best],
        "N_relative_at_msy": predators[best],
        "N_75": float(np.interp(0.75, prey[pair], predators[pair])) if first else np.nan,
    }


def _run(values: Values) -> Outcome:
    web, years, rate = web_of(values), values["years"], values["F"]
    shocks = np.random.default_rng(values["seed"]).standard_normal(max(years, values["long_years"]))
    factors = recruitment_factors(shocks, values["sigma_R"])
    prey, predators, catch = paths(
        web, (values["B0"], values["N0"]), factors[:years], Rule.CONSTANT_RATE, rate
    )
    long_run = LongRun(web, factors[: values["long_years"]])
    curve = long_run.curve(RATES)
    outcome = Outcome(
        {
            "trajectory": {"year": np.arange(years + 1), "B": prey, "N": predators, "catch": catch},
            "yield_curve": curve,
        },
        {**landmarks(curve), "F_fatal_without_noise": web.fatal_rate},
        labels={
            "B": "prey, B",
            "N": "predator, N",
            "F": "fishing rate, F",
            "B_relative": "prey over unfished",
            "N_relative": "predator over unfished",
        },
    )
    if outcome.numbers["F_msy"] == RATES[-1]:
        outcome.findings.append(
            f"The yield still rises at F = {RATES[-1]:g}, the highest rate tried, so F_msy marks no peak."
        )
    if long_run.under(Rule.CONSTANT_RATE, rate).catch > 0:
        outcome.tables["rules"] = long_run.rules_compared(rate)
    if predators[-1] < _LOST * predators.max():
        outcome.report("extinction", "the predator ends below a millionth of its peak.")
    return outcome


WEB_SETTINGS = (
    choice("reading", _READINGS, "how to read the paper's recipes for alpha and mu"),
    Setting("alpha_rule", None, "the reading for alpha alone", kind="choice", choices=_READINGS),
    Setting("mu_rule", None, "the reading for mu alone", kind="choice", choices=_READINGS),
    published("M", 1, "prey mortality", lower=0.01, upper=5),
    published("M_star", 0.2, "predator mortality", lower=0.001, upper=5),
    published("h", 0.75, "prey recruitment at B = 0.2"),
    published("omega", 0.5, "crowding among predators", lower=0.001, upper=10),
    published("F", 0.2, "share of the prey caught each year", upper=1, closed=True),
    count("years", 200, "years of the trajectory", 1, 1_000_000, published=True),
)
FORAGE_FISH = System(
    "forage-fish",
    "a fished prey with variable recruitment, and its predator",
    "Butterworth and Müller",
    (
        *WEB_SETTINGS,
        published("sigma_R", 0.15, "sd of log recruitment", upper=3, closed=True),
        published("B0", 1, "prey at the start"),
        published("N0", 1, "predators at the start", closed=True),
        count("long_years", 30_000, "years of each long run", 2000, 1_000_000, published=True),
        SEED,
    ),
    _run,
)
