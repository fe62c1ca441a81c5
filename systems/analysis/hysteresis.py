"""Raise a parameter slowly and lower it again, carrying the state along."""

import numpy as np

from ..base import Table
from ..options import Values
from .flow import Flow
from .orbit import integrate

_LEVELS = 61
_APART = 0.1  # of a population's greatest size


def hysteresis_loop(flow: Flow, values: Values, name: str, span: list[float]) -> Table:
    """Each level is held for `duration`, and averaged over the second half. A blow-up ends the loop."""
    levels, state, duration = np.linspace(span[0], span[1], _LEVELS), flow.start(values), values["duration"]
    rows = []
    for direction, level in [*(("up", x) for x in levels), *(("down", x) for x in levels[::-1])]:
        orbit = integrate(flow, {**values, name: level}, state, duration)
        if orbit.blow_up is not None:
            break
        state = orbit.states[:, -1]
        rows.append((level, direction, *orbit.at(np.linspace(duration / 2, duration, 201)).mean(axis=1)))
    return {column: [row[i] for row in rows] for i, column in enumerate([name, "direction", *flow.states])}


def remembered_span(loop: Table) -> tuple[float, float] | None:
    """The levels between which the way up and the way down differ."""
    levels, _, *states = loop.values()
    if len(levels) < 2 * _LEVELS:
        return None
    sizes = np.array(states)
    gaps = np.abs(sizes[:, :_LEVELS] - sizes[:, : _LEVELS - 1 : -1])
    apart = np.array(levels[:_LEVELS])[(gaps > _APART * sizes.max(axis=1, keepdims=True)).any(axis=0)]
    return (apart[0], apart[-1]) if len(apart) else None
