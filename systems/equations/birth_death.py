"""Individuals that are born and die at random, in continuous time (Campbell, 2005, section 3.4)."""

from collections.abc import Iterator

import numpy as np

from ...data.messages import InputError
from ...models.parameters import Array
from ..base import Outcome, System
from ..options import SEED, Values, chosen, count
from .foerster import AGEING, BIRTHS, DEATHS, SNAPSHOTS, Rates, exact_density, march
from .food_webs import SOURCE

_MOST_LIVES = 50_000_000
_INTERVALS = 100
_BIN = 0.25  # of age
_BATCH = 250_000


def lives(
    rates: Rates, founders: int, duration: float, rng: np.random.Generator
) -> Iterator[tuple[Array, Array]]:
    """Times of birth and death, in batches. Lives are independent, so this is exact with no time step."""
    waiting = [-rng.random(founders)]
    while waiting:
        born = waiting.pop()
        entered = born.clip(min=0)
        hazard, luck = rates.mu + rates.senescence * (entered - born), rng.exponential(size=len(born))
        with np.errstate(divide="ignore"):  # with no deaths, a life has no end
            died = entered + 2 * luck / (hazard + np.sqrt(hazard**2 + 2 * rates.senescence * luck))
        yield born, died
        first = np.maximum(entered, born + rates.maturity)
        fertile = (np.minimum(died, duration) - first).clip(min=0)
        parents = np.repeat(np.arange(len(born)), rng.poisson(rates.beta * fertile))
        young = first[parents] + fertile[parents] * rng.random(len(parents))
        waiting += [young[i : i + _BATCH] for i in range(0, len(young), _BATCH)]


def _too_many() -> InputError:
    return InputError(
        f"This run would follow over {_MOST_LIVES:,} lives. Lower duration, individuals or replicates."
    )


def _run(values: Values) -> Outcome:
    rates = Rates(*(values[name] for name in ("beta", "mu", "maturity", "senescence")))
    founders, replicates, duration = values["individuals"], values["replicates"], values["duration"]
    mean = march(rates, duration, max(50, int(20 * max(rates.beta, rates.mu))))
    if founders * replicates * (1 + np.trapezoid(mean.births, mean.times)) > _MOST_LIVES:
        raise _too_many()
    times, shown = np.linspace(0, duration, _INTERVALS + 1), np.linspace(0, duration, SNAPSHOTS)
    ages = _BIN * (np.arange(int((duration + 1) / _BIN) + 1) + 0.5)
    changes, profiles = np.zeros((replicates, len(times) + 1), int), np.zeros((SNAPSHOTS, len(ages)))
    rng, survivors, followed = np.random.default_rng(values["seed"]), 0, 0
    for change in changes:
        for born, died in lives(rates, founders, duration, rng):
            if (followed := followed + len(born)) > 2 * _MOST_LIVES:  # a few founders can be very lucky
                raise _too_many()
            for sign, moments in ((1, born), (-1, died)):
                places = np.ceil(moments * _INTERVALS / duration).clip(0, len(times)).astype(int)
                change += sign * np.bincount(places, minlength=len(change))
            survivors += int(np.count_nonzero(died[born <= 0] > duration))
            for profile, time in zip(profiles, shown, strict=True):
                bins = ((time - born[(born <= time) & (died > time)]) / _BIN).astype(int)
                profile += np.bincount(bins, minlength=len(ages))
    alive = changes.cumsum(axis=1)[:, :-1]
    path = {"time": times, "N": alive.mean(axis=0), "N_exact": founders * np.interp(times, *mean[:2])}
    table = {"time": np.repeat(shown, len(ages)), "age": np.tile(ages, SNAPSHOTS)}
    table["counted"] = profiles.ravel() / (founders * replicates * _BIN)
    if rates.ignore_age:
        table["density_exact"] = exact_density(rates, table["age"], table["time"])
    numbers = {"N_end": path["N"][-1], "founders_end": survivors / replicates}
    error = ""
    if replicates > 1:
        path["N_q5"], path["N_q95"] = np.quantile(alive, [0.05, 0.95], axis=0)
        numbers["N_end_sd"] = alive[:, -1].std(ddof=1)
        error = f" (standard error {numbers['N_end_sd'] / replicates**0.5:,.0f})"
    outcome = Outcome({"trajectory": path, "ages": table}, numbers, labels={"N": "individuals alive, N"})
    outcome.findings.append(
        f"On average {path['N'][-1]:,.0f} are alive at the end{error}; the von Foerster equation gives "
        f"{path['N_exact'][-1]:,.0f}."
    )
    if lost := np.count_nonzero(alive[:, -1] == 0):
        outcome.report("extinction", f"{lost} of {replicates} replicates died out.")
    return outcome


BIRTH_DEATH = System(
    "birth-death",
    "random births and deaths, one individual at a time",
    SOURCE,
    (
        BIRTHS,
        DEATHS,
        *AGEING,
        count("individuals", 5000, "founders, aged 0 to 1", 1, 10_000_000, published=True),
        count("replicates", 20, "independent runs", 1, 10_000),
        chosen("duration", 10, "the time to run for", upper=500),
        SEED,
    ),
    _run,
)
