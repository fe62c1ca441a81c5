"""Logistic growth that answers crowding late: x'(t) = r x(t) (1 - x(t - T)/K) (Campbell, 2005)."""

from typing import Any

import numpy as np
import scipy

from ...data.messages import InputError
from ...models.parameters import Array
from ..analysis.experiment import described, timing
from ..analysis.orbit import Orbit
from ..base import Outcome, System
from ..options import Values, chosen
from .food_webs import SOURCE

_MOST_LAGS, _MOST_GROWTH = 5000, 20
_NODES = 256


def delayed_orbit(r: float, K: float, T: float, history: float, duration: float) -> Orbit:
    """The method of steps: over each lag, log x is the integral of a rate that the last lag fixed."""
    if duration / T > _MOST_LAGS:
        raise InputError(f"duration spans over {_MOST_LAGS:,} lags. Lower it, or raise T.")
    if r * T > _MOST_GROWTH:
        raise InputError(f"r times T is {r * T:g}, and the booms are too sharp to follow. Keep it to 20.")
    lags = [np.full(_NODES + 1, np.log(history))]
    for _ in range(int(np.ceil(duration / T))):
        rate = r * (1 - np.exp(lags[-1]) / K)
        lags.append(lags[-1][-1] + scipy.integrate.cumulative_simpson(rate, dx=T / _NODES, initial=0))
    logs = np.concatenate([lags[0][-1:], *(lag[1:] for lag in lags[1:])])
    nodes = np.arange(len(logs)) * T / _NODES
    curve = scipy.interpolate.PchipInterpolator(nodes, logs)

    def at(time: Any) -> Array:
        return np.exp(curve(time))[None]

    times = np.append(nodes[nodes < duration], duration)
    return Orbit(times, at(times), at)


def _run(values: Values) -> Outcome:
    orbit = delayed_orbit(*(values[name] for name in ("r", "K", "T", "x0", "duration")))
    outcome = described(orbit, {"x": "population"}, values)
    outcome.numbers["T_critical"] = critical = np.pi / (2 * values["r"])
    fate = "stable" if values["T"] < critical else "unstable, and a cycle surrounds it"
    outcome.findings.append(f"K loses its stability at a lag of {critical:.4g}. At this lag it is {fate}.")
    return outcome


DELAYED_LOGISTIC = System(
    "delayed-logistic",
    "logistic growth with a lag",
    SOURCE,
    (
        chosen("r", 1, "growth rate"),
        chosen("K", 1, "capacity"),
        chosen("T", 2, "lag"),
        chosen("x0", 0.5, "population at the start and before it"),
        *timing(100),
    ),
    _run,
)
