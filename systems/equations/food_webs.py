"""One and two species: growth, predation, mutualism and competition (Campbell, 2005, chapter 1)."""

import numpy as np

from ..analysis.experiment import flow_system
from ..analysis.flow import Flow
from ..base import Outcome
from ..options import Setting, Values, chosen, published

SOURCE = "Campbell (2005)"
_PREY_AND_PREDATOR = {"x": "prey", "y": "predator"}
_TWO_SPECIES = {"x": "first species", "y": "second species"}
_ONE_SPECIES = {"x": "population"}
_SCALED = {"N": "prey", "P": "predator"}
Pair = tuple[float, float]


def starts(states: dict[str, str], *sizes: float, are_published: bool = False) -> tuple[Setting, ...]:
    return tuple(
        Setting(f"{name}0", size, f"{meaning} at the start", are_published, closed=True)
        for (name, meaning), size in zip(states.items(), sizes, strict=True)
    )


def _logistic(x: float, r: float, K: float) -> tuple[float]:
    return (r * (1 - x / K),)


LOGISTIC = flow_system(
    "logistic",
    "logistic growth",
    SOURCE,
    Flow(_ONE_SPECIES, _logistic),
    (chosen("r", 0.5, "growth rate"), chosen("K", 100, "capacity"), *starts(_ONE_SPECIES, 5)),
    duration=40,
)


def _lotka_volterra(x: float, y: float, a: float, b: float, c: float, d: float) -> Pair:
    return a - b * y, c * x - d


def _invariant(values: Values, outcome: Outcome) -> None:
    x, y = (outcome.tables["trajectory"][name][-1] for name in "xy")
    if x > 0 and y > 0:
        a, b, c, d = (values[name] for name in "abcd")
        outcome.numbers["V"] = a * np.log(y) + d * np.log(x) - c * x - b * y


LOTKA_VOLTERRA = flow_system(
    "lotka-volterra",
    "predator and prey, in neutral cycles",
    SOURCE,
    Flow(_PREY_AND_PREDATOR, _lotka_volterra),
    (
        published("a", 1, "prey growth rate"),
        published("b", 2, "predation rate"),
        published("c", 1, "predator growth per prey"),
        published("d", 1, "predator death rate"),
        *starts(_PREY_AND_PREDATOR, 1, 1, are_published=True),
    ),
    duration=50,
    remarks=_invariant,
)


def _logistic_prey(x: float, y: float, r: float, K: float, b: float, c: float, d: float) -> Pair:
    return r * (1 - x / K) - b * y, c * x - d


LOGISTIC_PREY = flow_system(
    "logistic-prey",
    "Lotka-Volterra with a capacity for the prey",
    SOURCE,
    Flow(_PREY_AND_PREDATOR, _logistic_prey),
    (
        chosen("r", 1, "prey growth rate"),
        chosen("K", 4, "prey capacity"),
        chosen("b", 2, "predation rate"),
        chosen("c", 1, "predator growth per prey"),
        chosen("d", 1, "predator death rate"),
        *starts(_PREY_AND_PREDATOR, 1, 1),
    ),
    duration=60,
)


def _holling_2(x: float, y: float, r: float, K: float, A: float, B: float, c: float, d: float) -> Pair:
    return r * (1 - x / K) - A * y / (x + B), c * x / (x + B) - d


def _holling_3(x: float, y: float, r: float, K: float, A: float, B: float, c: float, d: float) -> Pair:
    return r * (1 - x / K) - A * x * y / (B * B + x * x), c * x * x / (B * B + x * x) - d


def _holling_settings(*defaults: float, are_published: bool) -> tuple[Setting, ...]:
    meanings = {
        "r": "prey growth rate",
        "K": "prey capacity",
        "A": "greatest intake of a predator",
        "B": "prey at half that intake",
        "c": "greatest predator growth rate",
        "d": "predator death rate",
    }
    return tuple(
        Setting(name, default, meaning, are_published)
        for (name, meaning), default in zip(meanings.items(), defaults, strict=True)
    )


HOLLING_2 = flow_system(
    "holling-2",
    "predators that become sated",
    SOURCE,
    Flow(_PREY_AND_PREDATOR, _holling_2),
    (*_holling_settings(2, 90, 3, 10, 1, 0.75, are_published=False), *starts(_PREY_AND_PREDATOR, 20, 7)),
    duration=300,
    vary=("K", 5, 100),
)

HOLLING_3 = flow_system(
    "holling-3",
    "predators that ignore rare prey, and plankton blooms",
    SOURCE,
    Flow(_PREY_AND_PREDATOR, _holling_3),
    (
        *_holling_settings(0.3, 108, 0.7, 5.7, 0.05, 0.012, are_published=True),
        *starts(_PREY_AND_PREDATOR, 5.184, 2.808),  # the printed (0.048, 0.026), times K
    ),
    duration=300,
)


def _holling_2_scaled(N: float, P: float, rho: float, alpha: float, beta: float) -> Pair:
    return 1 - N / rho - P / (N + 1), beta * (N / (N + 1) - alpha)


HOLLING_2_SCALED = flow_system(
    "holling-2-scaled",
    "Holling II predation without units",
    SOURCE,
    Flow(_SCALED, _holling_2_scaled),
    (
        chosen("rho", 9, "prey capacity"),
        published("alpha", 0.75, "predator deaths over greatest growth"),
        published("beta", 0.5, "predator growth over prey growth"),
        *starts(_SCALED, 2, 1),
    ),
    duration=600,
    vary=("rho", 0.1, 10),
)


def _mutualism(x: float, y: float, a: float, c: float, K1: float, K2: float, b: float, d: float) -> Pair:
    return a * (1 - x / K1) + b * y, c * (1 - y / K2) + d * x


def _competition(x: float, y: float, a: float, c: float, K1: float, K2: float, b: float, d: float) -> Pair:
    return a * (1 - x / K1) - b * y, c * (1 - y / K2) - d * x


def _pair_settings(capacity: float, b: float, d: float, effect: str) -> tuple[Setting, ...]:
    return (
        chosen("a", 1, "growth rate of x"),
        chosen("c", 1, "growth rate of y"),
        chosen("K1", 1, "capacity of x"),
        chosen("K2", capacity, "capacity of y"),
        chosen("b", b, f"{effect} to x from y", closed=True),
        chosen("d", d, f"{effect} to y from x", closed=True),
    )


def _runaway(values: Values, outcome: Outcome) -> None:
    if values["d"] == 0:
        return
    limit = values["a"] * values["c"] / (values["d"] * values["K1"] * values["K2"])
    outcome.numbers["b_runaway"] = limit
    if values["b"] >= limit:
        pace = "reach infinity in a finite time" if values["b"] > limit else "grow without bound"
        outcome.findings.append(f"With b at {limit:.4g} or more nothing rests: together, the two {pace}.")


MUTUALISM = flow_system(
    "mutualism",
    "two species that help each other",
    SOURCE,
    Flow(_TWO_SPECIES, _mutualism),
    (*_pair_settings(2, 0.2, 0.5, "help"), *starts(_TWO_SPECIES, 0.1, 0.1)),
    duration=40,
    remarks=_runaway,
)

COMPETITION = flow_system(
    "competition",
    "two species that hinder each other",
    SOURCE,
    Flow(_TWO_SPECIES, _competition),
    (*_pair_settings(1, 2, 1.5, "harm"), *starts(_TWO_SPECIES, 0.6, 0.2)),
    duration=60,
)
