"""Flöttmann: the catastrophe model of the Peruvian anchovy."""

import numpy as np

from ..base import Table
from .exhibit import Claim, Exhibit, near, run, series
from .panel import lines

_CHOSEN = "all values; a and r were picked to put the folds at the efforts of Figure 4"


def growth_forms() -> Exhibit:
    plain = run("logistic", r=6.03, K=1, x0=0.05, duration=5).path
    schooling = run("anchovy", a=0, E=0, x0=0.05, duration=5).path
    times = [np.interp(0.5, path["x"], path["time"]) for path in (plain, schooling)]
    claim = Claim(
        "Schooling makes the growth curve more strongly S-shaped.",
        f"From 5% of K, half of K takes a time of {times[0]:.2f} without it, and {times[1]:.2f} with it.",
        times[1] > 2 * times[0],
    )
    table = {"time": plain["time"], "logistic": plain["x"], "schooling": schooling["x"]}
    return Exhibit("Figure 2", "Two forms of growth", [claim], [lines("", table, "stock, x")], chosen=_CHOSEN)


def breakdown() -> Exhibit:
    found = run("anchovy-market", duration=120)
    crash, stock = found.numbers["crash_time"], found.path.set_index("time")["x"]
    before, after = np.interp([crash - 5, crash + 5], stock.index, stock)
    claim = Claim(
        "Effort climbs, the stock declines slowly, and then it breaks down suddenly.",
        f"In the 10 time units about {crash:.1f} it falls from {before:.2f} to {after:.2f}. It returns at "
        f"{found.numbers['return_time']:.1f}.",
        after < before / 5,
    )
    panels = [found.panel("path", y=name) for name in "xE"]
    return Exhibit("Figure 3", "The breakdown", [claim], panels, chosen=_CHOSEN)


def steady_states() -> Exhibit:
    runs = {effort: run("anchovy", E=effort) for effort in (0.17, 1, 1.3, 1.7)}
    found = run("anchovy", vary="E")
    folds, counts = found.tables["bifurcations"]["E"], [len(runs[x].rests) for x in (0.17, 1.3, 1.7)]
    loop = found.tables["hysteresis"].pivot(index="E", columns="direction", values="x")
    rising, falling = (np.interp(1.3, loop.index, loop[way]) for way in ("up", "down"))
    claims = [
        Claim(
            "There is one steady state at E = 0.17, three at 1.3, and one above 1.6. The low one appears at "
            "1.",
            f"The counts are {series(counts, 'd')}, with folds at {series(folds, '.3f')}.",
            counts == [1, 3, 1] and near(folds, [1, 1.6], 0.01),
        ),
        Claim(
            "Cutting effort back to its earlier level does not restore the stock.",
            f"At E = 1.3 the stock is {rising:.2f} on the way up, and {falling:.2f} on the way down.",
            falling < rising / 5,
        ),
    ]
    panels = [each.panel("phase_line", f"E = {effort}") for effort, each in runs.items()]
    panels += [found.panel("branches", "Steady states", "x"), found.panel("hysteresis", "Hysteresis", "x")]
    return Exhibit("Figure 4", "Steady states and hysteresis", claims, panels, chosen=_CHOSEN)


def phase_planes() -> Exhibit:
    sea, lake = run("anchovy-market"), run("anchovy-market", a=0)
    claims = [
        Claim(
            "With immigration the stock recovers once effort has ebbed.",
            f"Boom and bust repeat with a period of {sea.numbers.get('period', np.nan):.3g}.",
            "period" in sea.numbers,
        ),
        Claim(
            "Without it, stock and effort end at the origin.",
            f"At time 300 they are {lake.numbers['x_end']:.1g} and {lake.numbers['E_end']:.1g}.",
            max(lake.numbers["x_end"], lake.numbers["E_end"]) < 0.01,
        ),
    ]
    panels = [sea.panel("phase_plane", "With immigration"), lake.panel("phase_plane", "Without")]
    return Exhibit("Figure 5", "Phase planes", claims, panels, chosen=_CHOSEN)


def separatrix() -> Exhibit:
    efforts = np.linspace(1.01, 1.6, 20)
    states = np.array([run("anchovy", E=effort, duration=1).rests["x"] for effort in efforts])
    margins = states[:, 2] - states[:, 1]
    shocked: Table = {}
    for effort in (1.1, 1.59):
        start = run("anchovy", E=effort).rests["x"].iloc[-1] - 0.1
        path = run("anchovy", E=effort, x0=start).path
        shocked |= {"time": path["time"], f"E = {effort}": path["x"]}
    ends = [column.iloc[-1] for column in list(shocked.values())[1:]]
    claim = Claim(
        "A shock that a lightly fished stock shrugs off collapses a heavily fished one.",
        f"The margin above the separatrix shrinks from {margins[0]:.2f} to {margins[-1]:.2f}. After a loss "
        f"of 0.1, the stock ends at {series(ends, '.2f')}.",
        ends[0] > 0.5 > 0.1 > ends[1],
    )
    table = {
        "effort, E": efforts,
        "high state": states[:, 2],
        "separatrix": states[:, 1],
        "low state": states[:, 0],
    }
    panels = [lines("The separatrix", table, "stock, x"), lines("After a loss of 0.1", shocked, "stock, x")]
    return Exhibit("Figure 6", "The separatrix", [claim], panels, chosen=_CHOSEN)


EXHIBITS = (growth_forms, breakdown, steady_states, phase_planes, separatrix)
