"""The MSY practical. It prints no answers, so each task is held against its closed form."""

import numpy as np

from ..analysis.flow import slopes
from ..equations.licences import response
from .exhibit import Claim, Exhibit, Run, near, run
from .panel import Panel, lines


def _fleet_panels(found: Run) -> list[Panel]:
    table = found.tables["fleet"]
    return [lines("", table[["P", name]], **found.labels) for name in ("catch_per_vessel", "vessels")]


def _most(found: Run, task: str, vessels: float, stock: float) -> Claim:
    most, at, catch = (found.numbers[name] for name in ("N_most", "P_at_most", "yield_at_most"))
    return Claim(
        task,
        f"{most:.4g} vessels, at a stock of {at:,.0f} t. They catch {catch:,.0f} t, or {catch / most:,.0f} t "
        "each.",
        near(most, vessels, 1e-6) and near(at, stock, 1),
    )


def three_responses() -> Exhibit:
    prey = np.linspace(0, 10, 201)
    curves = {"type I": (0.1, 0, 1), "type II": (1, 1, 1), "type III": (0.1, 1, 2)}
    slope = slopes(lambda x: response(x, 3, 0.1 / 3, 1), np.array([100.0]))[0, 0]
    claim = Claim(
        "The slope of 3x/(1 + 0.1x) at 100 is 0.02479339.",
        f"It is {slope:.8f}.",
        near(slope, 0.02479339, 5e-9),
    )
    table = {"prey": prey, **{name: response(prey, *shape) for name, shape in curves.items()}}
    panel = lines("A sketch, in arbitrary units", table, "intake")
    return Exhibit("Sections 2 to 4", "Functional responses", [claim], [panel])


def constant_catch() -> Exhibit:
    found = run("licences", a=2000, tau=0, m=0, N=26)
    claim = _most(found, "Find the most licences. Its equation 10 peaks at rK/(4a), at K/2.", 26.25, 50_000)
    return Exhibit("Tasks 4 to 8", "A constant catch per vessel", [claim], _fleet_panels(found))


def sated_vessels() -> Exhibit:
    found, over = run("licences"), run("licences", N=38, years=200)
    numbers = found.numbers
    claims = [
        _most(found, "Find the most licences. Its equation 10 peaks at (K − 1/(aτ))/2.", 37.8, 40_000),
        Claim(
            "To issue the most licences is reckless.",
            f"37 vessels hold {numbers['P_end']:,.0f} t; 38 empty the stock by year "
            f"{over.numbers['extinction_time']:.0f}.",
            found.status == "ok" and over.status == "extinction",
        ),
        Claim(
            "The yield at that fleet is called MSY.",
            f"MSY is {numbers['MSY']:,.0f} t, and needs {numbers['N_msy']:.4g} vessels.",
            near(numbers["yield_at_most"], numbers["MSY"], 1),
        ),
    ]
    return Exhibit("Tasks 9 to 13", "A type II response", claims, _fleet_panels(found))


EXHIBITS = (three_responses, constant_catch, sated_vessels)
