"""A flow as a system: its path, its equilibria, and whatever further analysis the settings ask for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...data.messages import InputError
from ...models.parameters import Array
from ..base import Outcome, System, Table
from ..options import Setting, Values, choice, chosen, count, switch
from .continuation import diagram
from .equilibria import equilibria
from .flow import Flow
from .hysteresis import hysteresis_loop, remembered_span
from .orbit import Orbit, integrate, period

Remarks = Callable[[Values, Outcome], None]
_GONE = 1e-6  # of a population's own peak
_GRID = 61


@dataclass(frozen=True, kw_only=True)
class FlowSystem(System):
    flow: Flow


def timing(duration: float) -> tuple[Setting, ...]:
    return (
        chosen("duration", duration, "the time to run for", lower=1e-9, upper=1e6),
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
    vary: tuple[str, float, float] | None = None,
    hysteresis: bool = False,
) -> FlowSystem:
    """`remarks` adds what is known of this system in closed form. `vary` is its usual diagram."""
    free = {each.name: each for each in settings if each.is_numeric and each.name in flow.parameters}
    names = dict.fromkeys([vary[0] if vary else "none", *free, "none"])
    analysis = (
        choice("vary", names, "the parameter of a bifurcation diagram"),
        Setting("between", None, "the span of that parameter", kind="span"),
        switch("hysteresis", hysteresis, "also raise that parameter slowly, and lower it again"),
    )

    def run(values: Values) -> Outcome:
        varied, span = values["vary"], values["between"]
        if varied in free:
            usual = (
                list(vary[1:]) if vary and vary[0] == varied else [values[varied] / 10, values[varied] * 3]
            )
            if (span := span or usual)[0] == span[1]:
                raise InputError(f"between: say how far to vary {varied}, as in --set 'between=[0, 1]'.")
            span = [free[varied].checked(end) for end in span]
        elif span or values["hysteresis"] > hysteresis:
            raise InputError(f"vary: name the parameter to vary, as in --set vary={next(iter(free))}.")
        outcome = _portrait(flow, values)
        if remarks:
            remarks(values, outcome)
        if varied in free:
            outcome.labels[varied] = f"{free[varied].meaning}, {varied}"
            _add_diagram(outcome, flow, values, span)
        return outcome

    brief = {"vary": "none", "between": None, "hysteresis": False}
    return FlowSystem(name, title, source, (*settings, *timing(duration), *analysis), run, brief, flow=flow)


def described(orbit: Orbit, states: dict[str, str], values: Values) -> Outcome:
    """The path as a table, with each population's end and range, and its fate."""
    discard = values["duration"] / 2 if values["discard"] is None else values["discard"]
    if discard >= values["duration"]:
        raise InputError(f"discard ({discard:g}) leaves nothing to measure. Set it below duration.")
    times = np.linspace(0, orbit.times[-1], values["points"])
    outcome = Outcome({"trajectory": {"time": times, **dict(zip(states, orbit.at(times), strict=True))}})
    outcome.labels = {name: f"{meaning}, {name}" for name, meaning in states.items()}
    if orbit.blow_up is not None:
        outcome.report("blow-up", f"growth runs away, so the run stops at time {orbit.blow_up:.5g}.")
        outcome.numbers["blow_up_time"] = orbit.blow_up
        return outcome
    times, paths = orbit.since(discard)
    for name, path in zip(states, paths, strict=True):
        outcome.numbers |= {f"{name}_end": path[-1], f"{name}_min": path.min(), f"{name}_max": path.max()}
    if np.isfinite(cycle := period(times, paths[0])):
        outcome.numbers["period"] = cycle
        outcome.findings.append(f"The path cycles with a period of {cycle:.4g}.")
    if orbit.emptied is not None:
        outcome.report("extinction", f"the harvest empties the stock at time {orbit.emptied:.5g}.")
        outcome.numbers["extinction_time"] = orbit.emptied
        return outcome
    ending = orbit.since(0.75 * values["duration"])[1]
    for name, whole, late in zip(states, orbit.states, ending, strict=True):
        if late.max() < _GONE * whole.max():
            outcome.report(
                "extinction",
                f"{name} ({states[name]}) spends the last quarter of the run below a millionth of its peak.",
            )
    return outcome


def _portrait(flow: Flow, values: Values) -> Outcome:
    orbit = integrate(flow, values, flow.start(values), values["duration"])
    outcome, rests = described(orbit, dict(flow.states), values), equilibria(flow, values)
    outcome.tables["equilibria"] = {
        **_columns(flow, [rest.state for rest in rests]),
        "stability": [rest.kind for rest in rests],
        "growth_rate": [rest.eigenvalues[-1].real for rest in rests],
    }
    if len(flow.states) <= 2 and orbit.blow_up is None:
        reach = np.max([orbit.states.max(axis=1), *(rest.state for rest in rests)], axis=0)
        outcome.tables["field"] = _field(flow, values, 1.12 * np.where(reach > 0, reach, 1.0))
    return outcome


def _columns(flow: Flow, states: Sequence[Array]) -> Table:
    return dict(zip(flow.states, np.reshape(states, (-1, len(flow.states))).T, strict=True))


def _field(flow: Flow, values: Values, reach: Array) -> Table:
    """The rates on a grid: a phase line, or a phase plane with its nullclines."""
    axis = partial(np.linspace, num=_GRID if len(reach) > 1 else 4 * _GRID)
    grid = [each.ravel() for each in np.meshgrid(*(axis(1e-6 * end, end) for end in reach))]
    names = [*flow.states, *(f"{name}_rate" for name in flow.states)]
    return dict(zip(names, [*grid, *flow.rates(grid, values)], strict=True))


def _add_diagram(outcome: Outcome, flow: Flow, values: Values, span: list[float]) -> None:
    name = values["vary"]
    found = diagram(flow, values, name, span)
    points = [(number, *point) for number, branch in enumerate(found.branches, 1) for point in branch]
    outcome.tables["branches"] = {
        name: [level for _, level, _ in points],
        **_columns(flow, [rest.state for *_, rest in points]),
        "branch": [number for number, *_ in points],
        "stable": [rest.stable for *_, rest in points],
    }
    outcome.tables["bifurcations"] = {
        name: [each.level for each in found.bifurcations],
        **_columns(flow, [each.state for each in found.bifurcations]),
        "kind": [each.kind for each in found.bifurcations],
    }
    if not values["hysteresis"]:
        return
    outcome.tables["hysteresis"] = loop = hysteresis_loop(flow, values, name, span)
    if apart := remembered_span(loop):
        outcome.findings.append(
            f"Hysteresis: from {name} = {apart[0]:.3g} to {apart[1]:.3g}, the state depends on whether "
            f"{name} rose or fell to get there."
        )
    else:
        blown = "down" not in loop["direction"]
        outcome.findings.append("A blow-up ends the hysteresis loop." if blown else "There is no hysteresis.")
