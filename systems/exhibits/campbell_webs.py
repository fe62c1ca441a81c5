"""Campbell (2005), chapters 1 and 2: food webs."""

import numpy as np

from ..equations.licences import response
from .exhibit import Claim, Exhibit, near, run, series
from .panel import lines

_CHAIN_VALUES = "all values, from the chaotic case of Hastings and Powell (1991)"


def neutral_cycles() -> Exhibit:
    wide, narrow = run("lotka-volterra"), run("lotka-volterra", x0=0.5, y0=0.5)
    centre, periods = wide.rests.iloc[-1], [each.numbers.get("period", np.nan) for each in (wide, narrow)]
    x, y = wide.path["x"].to_numpy(), wide.path["y"].to_numpy()
    is_anticlockwise = (x[:-1] - 1) @ np.diff(y) > 0
    left, right = 1 - wide.numbers["x_min"], wide.numbers["x_max"] - 1
    claims = [
        Claim(
            "Closed orbits run anticlockwise round a centre at (1, 1/2).",
            f"The {centre['stability']} is at ({centre['x']:.3g}, {centre['y']:.3g}), and the periods are "
            f"{series(periods)}.",
            near(centre[["x", "y"]], [1, 0.5], 1e-6) and is_anticlockwise and np.isfinite(periods).all(),
        ),
        Claim(
            "The orbits are ellipses about that point.",
            f"The outer one reaches {left:.2f} to its left and {right:.2f} to its right.",
            near(left, right, 0.05),
        ),
    ]
    return Exhibit(
        "Figure 1", "Lotka-Volterra orbits", claims, [wide.with_path_of(narrow).panel("phase_plane")]
    )


def delay() -> Exhibit:
    short, long = (run("delayed-logistic", T=lag) for lag in (1, 2))
    claim = Claim(
        "The capacity is stable for rT below π/2, and a cycle appears above it.",
        f"At rT = 1 the path ends at {short.numbers['x_end']:.4f} K. At rT = 2 it cycles from "
        f"{long.numbers['x_min']:.2g} to {long.numbers['x_max']:.3g} K.",
        near(short.numbers["x_end"], 1, 1e-3) and "period" in long.numbers,
    )
    panels = [short.panel("path", "rT = 1", "x"), long.panel("path", "rT = 2", "x")]
    return Exhibit(
        "Section 1.2", "Logistic growth with a lag", [claim], panels, chosen="r, K, T and the start"
    )


def responses() -> Exhibit:
    prey, halves = np.linspace(0, 10, 201), [response(1.0, 1, 1, m) for m in (1, 2)]
    claim = Claim(
        "Both responses level off, and reach half their ceiling at a prey level of 1.",
        f"At 1 they are {series(halves)}.",
        near(halves, [0.5, 0.5], 1e-9),
    )
    panels = [
        lines(f"Type {name}", {"prey": prey, "predation rate": response(prey, 1, 1, m)})
        for name, m in (("II", 1), ("III", 2))
    ]
    return Exhibit("Figure 2", "Holling's functional responses", [claim], panels)


def enrichment() -> Exhibit:
    found = run("holling-2-scaled", vary="rho")
    for table in (found.tables["branches"], points := found.tables["bifurcations"]):
        table["norm"] = np.hypot(table["N"], table["P"])
    found.labels["norm"] = "distance of the equilibrium from (0, 0)"
    claim = Claim(
        "The predator can persist from ρ = 3, and the two cycle from ρ = 7.",
        f"There are {series(points['kind'], '')} points, at {series(points['rho'], '.4f')}.",
        near(points["rho"], [3, 7], 1e-4) and list(points["kind"]) == ["transcritical", "Hopf"],
    )
    return Exhibit("Figure 3", "Holling II bifurcations", [claim], [found.panel("branches", y="norm")])


def blooms() -> Exhibit:
    starts = (0.036, 0.026)
    scaled, literal = ([run("holling-3", x0=0.048 * k, y0=y * k) for y in starts] for k in (108, 1))
    peaks, literal_peaks = ([each.path["x"].max() for each in pair] for pair in (scaled, literal))
    claims = [
        Claim(
            "A slightly lower start for the predator turns a small rise into a bloom.",
            f"With the starts read as shares of K, the prey peaks at {series(peaks)}.",
            peaks[1] > 5 * peaks[0],
        ),
        Claim(
            "The starts are (0.048, 0.036) and (0.048, 0.026).",
            f"Taken as they stand, both bloom, to {series(literal_peaks)}.",
            literal_peaks[1] > 5 * literal_peaks[0],
        ),
    ]
    panels = [
        lines(f"Predator starts at {y} K", each.path, "population", **each.labels)
        for y, each in zip(starts, scaled, strict=True)
    ]
    return Exhibit("Figure 4", "Holling III blooms", claims, panels)


def pairs() -> Exhibit:
    mild, strong = run("mutualism"), run("mutualism", b=1.5)
    fierce, weak = run("competition"), run("competition", b=0.5, d=0.25)
    other = run("competition", x0=0.4, y0=0.3)
    ends = [[each.numbers["x_end"], each.numbers["y_end"]] for each in (mild, fierce, other, weak)]
    claims = [
        Claim(
            "Mutualists settle above both capacities.",
            f"With capacities 1 and 2 they settle at {series(ends[0])}.",
            ends[0][0] > 1 and ends[0][1] > 2,
        ),
        Claim(
            "Logistic growth is enough to give them a stable point.",
            f"With b above {mild.numbers['b_runaway']:g} there is none: at b = 1.5 they blow up at time "
            f"{strong.numbers.get('blow_up_time', np.nan):.3g}.",
            strong.status != "blow-up",
        ),
        Claim(
            "Of two competitors, the start picks the winner.",
            f"Two starts under strong competition leave x at {ends[1][0]:.2f} and at {ends[2][0]:.2f}.",
            near([*ends[1], *ends[2]], [1, 0, 0, 1], 1e-3),
        ),
        Claim(
            "Competitors cannot coexist in this model.",
            f"Under weak competition they settle together, at {series(ends[3])}.",
            min(ends[3]) < 1e-3,
        ),
    ]
    shown = {"Mutualism": mild, "Strong competition": fierce.with_path_of(other), "Weak competition": weak}
    panels = [each.panel("phase_plane", title) for title, each in shown.items()]
    return Exhibit("Section 1.5", "Mutualism and competition", claims, panels, chosen="all values")


def chain() -> Exhibit:
    runs = {size: run("food-chain", K=size, duration=3000, points=6001) for size in (0.7, 0.8, 1, 1.5)}
    steady, cyclic, chaotic, rich = (each.numbers for each in runs.values())
    gap = (run("food-chain", z0=8 + 1e-6, duration=3000, points=6001).path - runs[1].path)["z"].abs().max()
    swings = [each["z_max"] - each["z_min"] for each in (steady, cyclic)]
    claims = [
        Claim(
            "As K varies, the three coexist steadily, in cycles, or in chaos.",
            f"z swings by {swings[0]:.1g} at K = 0.7 and by {swings[1]:.2g} at 0.8. At K = 1, a change of a "
            f"millionth in its start grows to {gap:.2g}.",
            swings[0] < 0.01 < swings[1] and "period" in cyclic and "period" not in chaotic and gap > 0.1,
        ),
        Claim(
            "Enrichment can drive out the top predator.",
            f"At K = 1.5 it falls from 8 to {rich['z_end']:.2g}.",
            rich["z_end"] < 0.8,
        ),
    ]
    panels = [each.panel("path", f"K = {size}", "z") for size, each in runs.items()]
    return Exhibit("Section 2.1", "The three-species chain", claims, panels, chosen=_CHAIN_VALUES)


def rivals_coexist() -> Exhibit:
    found = run("competing-predators")
    ranges = [
        f"{name} from {found.numbers[f'{name}_min']:.0f} to {found.numbers[f'{name}_max']:.0f}"
        for name in "yz"
    ]
    claim = Claim(
        "At K = 1000 both predators persist, and all three cycle.",
        f"With the misprint z + C read as x + C, the period is {found.numbers.get('period', np.nan):.3g}, "
        f"with {' and '.join(ranges)}.",
        found.status == "ok" and "period" in found.numbers,
    )
    return Exhibit(
        "Figure 6", "Two predators coexist", [claim], [found.panel("path", y=name) for name in "xyz"]
    )


def rival_excluded() -> Exhibit:
    found = run("competing-predators", K=400)
    path, last = found.path, found.numbers["z_end"]
    claim = Claim(
        "At K = 400, z dies out while x and y go on cycling.",
        f"z falls from a peak of {path['z'].max():.3g} to {last:.1g}; y swings from "
        f"{found.numbers['y_min']:.0f} to {found.numbers['y_max']:.0f}.",
        last < 1e-3 * path["z"].max() and "period" in found.numbers,
    )
    return Exhibit(
        "Figure 7", "One predator is lost", [claim], [found.panel("path", y=name) for name in "xyz"]
    )


def harvest() -> Exhibit:
    found = run("harvested-chain", vary="psi")
    levels = found.tables["bifurcations"].groupby("kind")["psi"].agg(list)
    losses = [levels["fold"][-1], *levels["transcritical"][-2:]]
    tiny, heavy = (run("harvested-chain", psi=rate, duration=1000) for rate in (5e-15, 1.1))
    claims = [
        Claim(
            "Overfishing the prey takes the whole chain with it.",
            f"The last equilibria with z, y and x vanish at ψ = {series(losses, '.3f')}.",
            max(heavy.numbers[f"{name}_end"] for name in "xyz") < 1e-3,
        ),
        Claim(
            "All coexist at ψ = 4e-15, and all die out at 5e-15.",
            f"At 5e-15, z stays above {tiny.numbers['z_min']:.2g}. Rare prey grows at r − ψ, so it is lost "
            "only at ψ = r. The paper's result is at the level of rounding error.",
            tiny.status == "extinction",
        ),
    ]
    panels = [found.panel("branches", y=name) for name in "xyz"]
    return Exhibit("Section 2.4", "Harvesting the chain", claims, panels, chosen=_CHAIN_VALUES)


EXHIBITS = (
    neutral_cycles,
    delay,
    responses,
    enrichment,
    blooms,
    pairs,
    chain,
    rivals_coexist,
    rival_excluded,
    harvest,
)
