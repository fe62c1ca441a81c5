"""One solution of a flow, and what can be measured on it."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from ...data.messages import InputError
from ...models.parameters import Array
from ..options import Values
from .flow import Flow

TOLERANCE = {"rtol": 1e-10, "atol": 1e-11}
_RUNAWAY = 1e9  # times the largest start or parameter
_MOST_EVALUATIONS = 1_000_000
_MOST_PEAKS_IN_A_CYCLE = 4


@dataclass(frozen=True)
class Orbit:
    """`times` and `states` are the solver's own steps, which crowd where the path turns."""

    times: Array
    states: Array
    at: Callable[[Any], Array]
    blow_up: float | None = None
    emptied: float | None = None  # when a constant harvest took the last of the stock

    def since(self, time: float) -> tuple[Array, Array]:
        times = np.unique([*self.times[self.times > time], *np.linspace(time, self.times[-1], 2001)])
        return times, self.at(times)


def period(times: Array, path: Array) -> float:
    """NaN unless the path repeats: it may be steady, still settling, or chaotic."""
    if np.ptp(path) <= 1e-6 * np.abs(path).max():
        return np.nan
    peaks = scipy.signal.find_peaks(path, prominence=0.05 * np.ptp(path))[0]
    for lag in range(1, min(_MOST_PEAKS_IN_A_CYCLE, len(peaks) // 2) + 1):
        rounds = [peaks[first::lag] for first in range(lag)]
        if all(np.ptp(path[each]) < 0.005 * np.ptp(path) for each in rounds):
            return float(np.diff(times[rounds[0]]).mean())
    return np.nan


def integrate(flow: Flow, values: Values, start: Array, duration: float) -> Orbit:
    """Stops at a blow-up. A stock that a constant harvest empties stays at zero."""
    supply, arguments = flow.supplies(values), [values[name] for name in flow.arguments]
    logged = [bool(size > 0 and term == 0) for size, term in zip(start, supply, strict=True)]
    ceiling = _RUNAWAY * max(1.0, *start, *arguments, *np.abs(supply))
    top, evaluations = np.where(logged, np.log(ceiling), ceiling), 0

    def natural(point: Array) -> Array:
        return np.array([np.exp(row) if log else row for row, log in zip(point, logged, strict=True)])

    def slope(time: float, point: Array) -> list[float]:
        nonlocal evaluations
        if (evaluations := evaluations + 1) > _MOST_EVALUATIONS:
            raise _too_fast(time)
        state = [np.exp(min(row, 200.0)) if log else row for row, log in zip(point, logged, strict=True)]
        parts = zip(state, flow.growth(*state, *arguments), supply, logged, strict=True)
        return [growth if log else size * growth + term for size, growth, term, log in parts]

    drained = [row for row, term in enumerate(supply) if term < 0]
    if any(start[row] == 0 for row in drained):
        return Orbit(
            np.array([0, duration]), np.zeros((1, 2)), lambda t: np.zeros((1, *np.shape(t))), None, 0
        )
    events = [_stop(lambda point: (top - point).min())]
    events += [_stop(lambda point: point[drained].min())] if drained else []
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a failure is reported below
        try:
            found = scipy.integrate.solve_ivp(
                slope,
                (0, duration),
                np.where(logged, np.log(start), start),
                "LSODA",
                dense_output=True,
                events=events,
                **TOLERANCE,
            )
        except ValueError as error:  # steps too short to tell apart
            raise error if isinstance(error, InputError) else _too_fast(None) from None
    end = float(found.t[-1])
    if not (found.success and np.isfinite(found.y).all()):
        raise _too_fast(end)

    def at(time: Any) -> Array:
        return natural(found.sol(np.minimum(time, end))).clip(min=0.0) * (np.asarray(time) <= end)

    times, states = found.t, natural(found.y).clip(min=0.0)
    if found.status == 0 or len(found.t_events[0]):
        return Orbit(times, states, at, blow_up=end if found.status else None)
    return Orbit(np.append(times, duration), np.pad(states, [(0, 0), (0, 1)]), at, emptied=end)


def _stop(distance: Callable[[Array], float]) -> Any:
    def event(_: float, point: Array) -> float:
        return distance(point)

    event.terminal = True  # type: ignore[attr-defined]
    return event


def _too_fast(time: float | None) -> InputError:
    place = "" if time is None else f" beyond time {time:.4g}"
    return InputError(
        f"The solver cannot follow these settings{place}: the rates are too fast for so long a run. "
        "Lower duration, or the rates."
    )
