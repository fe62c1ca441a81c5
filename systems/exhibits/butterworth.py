"""Butterworth and Müller. The paper prints no numbers, and its parameters have two readings."""

from functools import cache

import pandas as pd

from .exhibit import Claim, Exhibit, Run, run
from .panel import lines

_READINGS, _SDS = ("printed", "derived"), (0, 0.15, 0.3, 0.5, 0.7)
_CHOSEN = "the two readings of the parameters, and the grids of F and σR"


@cache
def _long_runs(reading: str) -> dict[float, Run]:
    return {sd: run("forage-fish", reading=reading, sigma_R=sd, F=0) for sd in _SDS}


def _landmarks(reading: str) -> pd.DataFrame:
    return pd.DataFrame({sd: each.numbers for sd, each in _long_runs(reading).items()}).T.rename_axis("σR")


def _trend(says: str, name: str, sign: int) -> list[Claim]:
    """It holds if no step goes the wrong way by over 1% of the greatest value, and the whole goes right."""
    claims = []
    for reading in _READINGS:
        values = _landmarks(reading)[name]
        holds = (sign * values.diff().dropna() > -0.01 * values.max()).all()
        found = f"{reading.capitalize()} reading, σR from 0 to 0.7: {', '.join(f'{x:.3f}' for x in values)}."
        claims.append(Claim(says, found, holds and sign * (values.iloc[-1] - values.iloc[0]) > 0))
    return claims


def trajectories() -> Exhibit:
    runs = {f"F = {rate}": run("forage-fish", F=rate, long_years=2000).path.iloc[50:] for rate in (0, 0.2)}
    rested, fished = runs.values()
    cv = [path[["B", "N"]].std() / path[["B", "N"]].mean() for path in runs.values()]
    claims = [
        Claim(
            "The predator's path is the smoother.",
            f"Unfished, the CV is {cv[0]['B']:.3f} for the prey and {cv[0]['N']:.3f} for the predator.",
            cv[0]["N"] < cv[0]["B"],
        ),
        Claim(
            "Fishing lowers both, and makes the predator more variable.",
            f"The means go from {rested['B'].mean():.2f} to {fished['B'].mean():.2f}, and from "
            f"{rested['N'].mean():.2f} to {fished['N'].mean():.2f}. The predator's CV becomes "
            f"{cv[1]['N']:.3f}.",
            (fished[["B", "N"]].mean() < rested[["B", "N"]].mean()).all() and cv[1]["N"] > cv[0]["N"],
        ),
    ]
    panels = [
        lines("", {"year": rested["year"], **{name: path[state] for name, path in runs.items()}}, meaning)
        for state, meaning in (("B", "prey, B"), ("N", "predator, N"))
    ]
    return Exhibit("Figure 1", "Prey and predator over time", claims, panels, chosen="the printed reading")


def yield_curves() -> Exhibit:
    panels = []
    for reading in _READINGS:
        curves = {f"σR = {sd}": each.tables["yield_curve"] for sd, each in _long_runs(reading).items()}
        for name, meaning in (("catch", "mean catch"), ("N_relative", "predator over unfished")):
            parts = [curve[["B_relative", name]].rename(columns={name: sd}) for sd, curve in curves.items()]
            title = f"{reading.capitalize()} reading"
            panels.append(lines(title, pd.concat(parts), meaning, B_relative="prey over unfished"))
    claims = [
        *_trend("MSY falls as σR rises.", "MSY", -1),
        *_trend("The prey at MSY, over its unfished level, rises.", "B_relative_at_msy", 1),
    ]
    return Exhibit("Figure 2", "Yield, and the predator's loss", claims, panels, chosen=_CHOSEN)


def landmarks() -> Exhibit:
    tables = {reading: _landmarks(reading) for reading in _READINGS}
    left = {reading: table.iloc[-1] / table.iloc[0] for reading, table in tables.items()}
    printed, derived = left.values()
    claims = [
        Claim(
            "As σR rises the prey falls, and the predator falls faster.",
            f"At σR = 0.7 they keep {printed['B_unfished']:.0%} and {printed['N_unfished']:.0%} (printed), "
            f"or {derived['B_unfished']:.0%} and {derived['N_unfished']:.0%} (derived).",
            all(each["N_unfished"] < each["B_unfished"] < 1 for each in left.values()),
        ),
        Claim(
            "The predator at MSY falls; with the prey held at 75% it falls less.",
            f"At MSY it keeps {printed['N_relative_at_msy']:.0%} (printed) or "
            f"{derived['N_relative_at_msy']:.0%} (derived) of its level without noise; at 75%, "
            f"{printed['N_75']:.0%} or {derived['N_75']:.0%}.",
            all(each["N_relative_at_msy"] < each["N_75"] < 1 for each in left.values()),
        ),
    ]
    unfished = {
        f"{who}, {reading}": table[name] / table[name].iloc[0]
        for name, who in (("B_unfished", "prey"), ("N_unfished", "predator"))
        for reading, table in tables.items()
    }
    panels = [lines("Unfished", pd.DataFrame(unfished).reset_index(), "over its level at σR = 0")]
    titles = {
        "B_relative_at_msy": "Prey at MSY",
        "N_relative_at_msy": "Predator at MSY",
        "N_75": "Predator at 75% prey",
    }
    for name, title in titles.items():
        table = pd.DataFrame({reading: each[name] for reading, each in tables.items()})
        panels.append(lines(title, table.reset_index(), "over unfished"))
    return Exhibit("Figure 3", "The effect of recruitment variability", claims, panels, chosen=_CHOSEN)


EXHIBITS = (trajectories, yield_curves, landmarks)
