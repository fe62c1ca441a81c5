"""A flow as a system: its path, its equilibria, and whatever further analysis the settings ask for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....data.messages import InputError
from ..base import Outcome, System, Table
from ..settings import Setting, Values, chosen, count
from .equilibria import Rest, equilibria
from .flow import Flow
from .orbit import Orbit, integrate, period

Remarks = Callable[[Values, Outcome], None]
_GONE = 1e-6  # of a population's own peak


@dataclass(frozen=True, kw_only=True)
class FlowSystem(System):
    flow: Flow


def timing(duration: float) -> tuple[Setting, ...]:
    return (
        chosen("duration", duration, "the time to run for", upper=1e6),
        chosen("discard", None, "the time before ranges are measured; by default, half", closed=True),
        count("points", 2001, "rows of the trajectory", 2, 1_000_000),
    )


def flow_system(
    name: str,
    title: str,
    source: str,
    flow: Flow,
    settings: Sequence[Setting],
    duration: float,
    remarks: Remarks | None = None,
) -> FlowSystem:
    """`remarks` adds what is known of this system in closed form."""
    return FlowSystem(
        name, title, source, (*settings, *timing(duration)), partial(_run, flow, remarks), flow=flow
    )


def _run(flow: Flow, remarks: Remarks | None, values: Values) -> Outcome:
    orbit = integrate(flow, values, flow.start(values), values["duration"])
    outcome = described(orbit, dict(flow.states), values)
    outcome.tables["equilibria"] = _equilibrium_table(flow, equilibria(flow, values))
    if remarks:
        remarks(values, outcome)
    return outcome


def described(orbit: Orbit, states: dict[str, str], values: Values) -> Outcome:
    """The path as a table, with each population's end and range, and its fate."""
    discard = values["duration"] / 2 if values["discard"] is None else values["discard"]
    if discard >= values["duration"]:
        raise InputError(f"discard ({discard:g}) leaves nothing to measure. Set it below duration.")
    times = np.linspace(0, orbit.times[-1], values["points"])
    outcome = Outcome({"trajectory": {"time": times, **dict(zip(states, orbit.at(times), strict=True))}})
    outcome.labels = {name: f"{meaning}, {name}" for name, meaning in states.items()}
    if orbit.blow_up is not None:
        outcome.status, outcome.numbers["blow_up_time"] = "blow-up", orbit.blow_up
        outcome.findings.append(
            f"Blow-up: growth is unbounded, so the run stops at time {orbit.blow_up:.5g}."
        )
        return outcome
    times, paths = orbit.since(discard)
    for name, path in zip(states, paths, strict=True):
        outcome.numbers |= {f"{name}_end": path[-1], f"{name}_min": path.min(), f"{name}_max": path.max()}
    if np.isfinite(cycle := period(times, paths[0])):
        outcome.numbers["period"] = cycle
        outcome.findings.append(f"The path cycles with a period of {cycle:.4g}.")
    if orbit.emptied is not None:
        outcome.status, outcome.numbers["extinction_time"] = "extinction", orbit.emptied
        outcome.findings.append(f"Extinction: the harvest empties the stock at time {orbit.emptied:.5g}.")
        return outcome
    for name, whole, late in zip(states, orbit.states, paths[:, times >= times[-1] * 0.75], strict=True):
        if late.max() < _GONE * whole.max():
            outcome.status = "extinction"
            outcome.findings.append(
                f"Extinction: {name} ({states[name]}) stays below a millionth of its peak at the end."
            )
    return outcome


def _equilibrium_table(flow: Flow, rests: list[Rest]) -> Table:
    return {
        **{name: [rest.state[i] for rest in rests] for i, name in enumerate(flow.states)},
        "stability": [rest.kind for rest in rests],
        "growth_rate": [rest.eigenvalues[-1].real for rest in rests],
    }
