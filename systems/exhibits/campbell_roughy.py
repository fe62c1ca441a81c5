"""Campbell (2005), chapter 4: orange roughy. The text and the results need different readings."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ...data.bundled import CASES
from ...data.read import read_stock
from ...models.parameters import Array
from ..equations.roughy import ROUGHY, standard_cohorts
from .exhibit import Claim, Exhibit, Run, near, run, series
from .panel import Panel, lines

_READINGS = ("replica", "stated")
_HISTORICAL = "The stated and replica readings are historical reproductions, and no basis for advice."
_REPLICA = "the starting ages, and the replica's mortality, which is tuned to Table 3"
_BIOMASS_1997, _VIRGIN_BIOMASS = 82_000, 411_000
_RATES = np.arange(11) / 100
_TABLE_3 = {
    25: [97, 88, 80, 71, 64, 60, 55, 51, 47, 44, 41],
    50: [96, 78, 66, 51, 43, 38, 31, 27, 23, 21, 18],
}


def _records() -> pd.DataFrame:
    table = read_stock(CASES["orh3b"].with_suffix(".csv")).table
    return table.pivot(index="time", columns="kind", values="value")


def _across(name: str, levels: Any, number: str, **fixed: Any) -> pd.DataFrame:
    columns = {
        reading: [
            run("roughy", reading=reading, **{name: level}, **fixed).numbers[number] for level in levels
        ]
        for reading in _READINGS
    }
    return pd.DataFrame({name: levels, **columns}).set_index(name)


def _exhibit(place: str, title: str, claims: list[Claim], panels: list[Panel], table: Any = None) -> Exhibit:
    return Exhibit(place, title, claims, panels, table, _REPLICA, _HISTORICAL)


def catches() -> Exhibit:
    records = _records()
    catch = records["catch"][1997]
    claims = [
        Claim(
            "The 1997 catch was 11.75% of that year's biomass.",
            f"It was {catch / _BIOMASS_1997:.2%}.",
            near(catch / _BIOMASS_1997, 0.1175, 1e-4),
        ),
        Claim(
            "It was 2.5% of the virgin biomass.",
            f"It was {catch / _VIRGIN_BIOMASS:.2%} of Table 2's 411,000 t.",
            near(catch / _VIRGIN_BIOMASS, 0.025, 5e-4),
        ),
    ]
    table = {"year": records.index, "catch": records["catch"], "allowable catch": records["tac"]}
    return Exhibit("Table 1", "Catches on the Chatham Rise", claims, [lines("", table, "tonnes", "bars")])


def _profiles() -> dict[str, Run]:
    return {reading: run("roughy", reading=reading) for reading in _READINGS}


def _profile_panels(runs: dict[str, Run], column: str) -> list[Panel]:
    return [
        lines(name, each.tables["cohorts"][["age", column]], "density", "bars") for name, each in runs.items()
    ]


def virgin_ages() -> Exhibit:
    runs = _profiles()
    replica, stated = (each.tables["cohorts"]["virgin"] for each in runs.values())
    claims = [
        Claim(
            "Density falls with age, to a spike at 70 and over.",
            f"In the replica that group is {replica.iloc[-1] / replica.iloc[-2]:.0f} times age 69, and "
            f"{replica.iloc[-1] / replica[0]:.2f} of age 1. As stated it is "
            f"{stated.iloc[-1] / stated[0]:.3f} of age 1.",
            replica[:-1].is_monotonic_decreasing and replica.iloc[-1] > 3 * replica.iloc[-2],
        ),
        Claim(
            "The youngest ages have densities of 0.5 or more, and the spike 0.15.",
            f"The replica gives {replica[0]:.2g} and {replica.iloc[-1]:.2g}. The paper does not give its "
            "unit.",
            replica[0] >= 0.5 and near(replica.iloc[-1], 0.15, 0.03),
        ),
    ]
    return _exhibit("Figure 11", "The unfished ages", claims, _profile_panels(runs, "virgin"))


def fished_ages() -> Exhibit:
    runs = _profiles()
    tables = [each.tables["cohorts"] for each in runs.values()]
    young = [table["fished"][:5].sum() / table["virgin"][:5].sum() for table in tables]
    old = [table["fished"].iloc[-1] / table["virgin"].iloc[-1] for table in tables]
    claims = [
        Claim(
            "25 years at a rate of 0.1 cut ages 1 to 5 to a half or less.",
            f"They fall to {young[0]:.0%} in the replica, and to {young[1]:.0%} as stated.",
            young[0] <= 0.5,
        ),
        Claim(
            "The oldest group falls from 0.15 to 0.02, which is 13%.",
            f"It falls to {old[0]:.0%} in the replica, and to {old[1]:.0%} as stated.",
            0.015 / 0.155 <= old[0] <= 0.025 / 0.145,  # all that the rounded figures allow
        ),
    ]
    return _exhibit("Figure 12", "The fished ages", claims, _profile_panels(runs, "fished"))


def fishing_down() -> Exhibit:
    table = 100 * _across("u", np.arange(6, 25, 2) / 100, "share_of_virgin")
    ends = table.iloc[[0, -1]]
    claim = Claim(
        "25 years at rates of 0.06 and 0.24 leave 55% and 22% of the virgin biomass.",
        f"The replica leaves {series(ends['replica'] / 100, '.0%')}; within 5 points counts as a match. The "
        f"model as stated leaves {series(ends['stated'] / 100, '.0%')}.",
        near(ends["replica"], [55, 22], 5),
    )
    table["Campbell (paper)"] = pd.Series([55, 22], ends.index)
    panel = lines("", table.reset_index(), "% of virgin biomass", u="harvest rate")
    return _exhibit("Figure 13", "Biomass against harvest rate", [claim], [panel])


def _standard_projections() -> tuple[float, Array]:
    """The virgin biomass that leaves 82,000 t in 1997, and kt from there, by year and rate."""
    past = _records()["catch"].loc[:1996]

    def in_1997(size: float) -> tuple[Any, Array]:
        cohorts = standard_cohorts(ROUGHY.defaults() | {"B0": size})
        numbers = cohorts.start
        for catch in past:
            numbers = cohorts.year(numbers, catch, by_rate=False)[0]
        return cohorts, numbers

    def excess(size: float) -> float:
        cohorts, numbers = in_1997(size)
        return cohorts.biomass(numbers)[0] - _BIOMASS_1997

    cohorts, numbers = in_1997(size := brentq(excess, 3e5, 6e5))
    numbers, biomass = numbers.repeat(len(_RATES), axis=0), [np.full(len(_RATES), _BIOMASS_1997)]
    for _ in range(max(_TABLE_3)):
        numbers = cohorts.year(numbers, _RATES)[0]
        biomass.append(cohorts.biomass(numbers))
    return size, np.array(biomass) / 1000


def projections() -> Exhibit:
    size, standard = _standard_projections()
    parts, panels = {}, []
    for years, printed in _TABLE_3.items():
        part = 82 * _across("u", _RATES, "share_of_year_0", fish_down_years=25, years=years)
        parts[2005 + years] = part = part.assign(standard=standard[years])
        part["Campbell (paper)"] = printed
        panels.append(lines(str(2005 + years), part.reset_index(), "biomass (kt)", u="harvest rate"))
    both = pd.concat(parts.values())
    replica, stated = ((both[name] - both["Campbell (paper)"]).abs() for name in _READINGS)
    claims = [
        Claim(
            "The 22 projected biomasses.",
            f"The replica is within {replica.max():.1f} kt of all (root mean square "
            f"{np.sqrt((replica**2).mean()):.2f}). It counts recruitment per mature fish, and freezes "
            "crowding.",
            replica.max() < 3,
        ),
        Claim(
            "They follow from the model in the text.",
            f"That model misses them by up to {stated.max():.0f} kt.",
            stated.max() < 3,
        ),
        Claim(
            "Any rate above 0.01 runs the stock down.",
            "That is an artefact of the replica, in which a smaller stock gains nothing in births or "
            "survival, and the catch that the paper derives from it is no advice. In the standard model, "
            f"with a virgin mature biomass of {size:,.0f} t, a rate of 0.02 leads to {standard[50, 2]:.0f} "
            "kt.",
            standard[50, 2] < 82,
        ),
    ]
    table = pd.concat(parts, axis=1).map("{:.0f}".format)
    table.columns = [f"{year} {name.removesuffix(' (paper)')}" for year, name in table.columns]
    table = table.rename(index="{:.2f}".format).reset_index(names="rate")
    return _exhibit("Table 3", "Projections from 82 kt", claims, panels, table)


def fished_age() -> Exhibit:
    table = 100 * _across("a_f", list(range(15, 31)), "share_of_virgin")
    claim = Claim(
        "Fishing younger fish leaves less biomass.",
        f"From ages 15, 23 and 30 the replica leaves {series(table['replica'][[15, 23, 30]] / 100, '.0%')}.",
        table["replica"].is_monotonic_increasing,
    )
    panel = lines("", table.reset_index(), "% of virgin biomass", a_f="first fished age")
    return _exhibit("Figure 14", "The first fished age", [claim], [panel])


def steepness() -> Exhibit:
    table = _across("h", [0.6, 0.7, 0.8, 0.9, 0.95, 1.0], "virgin_biomass")
    table /= table.loc[0.95]
    low, high = table.iloc[0], table.iloc[-1]
    claims = [
        Claim(
            "Steepness matters little.",
            f"From 0.6 to 1 the replica's biomass goes from {low['replica']:.3f} to {high['replica']:.3f}.",
            (high - low).abs().max() < 0.1,
        ),
        Claim(
            "Biomass falls slightly as it rises.", "It rises slightly, in both readings.", (high < low).any()
        ),
    ]
    panel = lines("", table.reset_index(), "virgin biomass over the base run's", h="steepness")
    return _exhibit("Figure 15", "Steepness", claims, [panel])


def mortality() -> Exhibit:
    table = _across("mu1", [0.02, 0.025, 0.03, 0.035, 0.04], "virgin_biomass")
    table /= table.loc[0.03]
    ends = table.iloc[[0, -1]]
    claim = Claim(
        "Biomass falls steeply as mortality rises.",
        f"At 0.02 and 0.04 it is {series(ends['replica'], '.2f')} of the base run's in the replica, and "
        f"{series(ends['stated'], '.2f')} as stated.",
        ends["replica"].iloc[0] > 2 * ends["replica"].iloc[1],
    )
    panel = lines("", table.reset_index(), "virgin biomass over the base run's", mu1="background mortality")
    return _exhibit("Figure 16", "Natural mortality", [claim], [panel])


EXHIBITS = (catches, virgin_ages, fished_ages, fishing_down, projections, fished_age, steepness, mortality)
