"""Three species: the chemostat, the chain, and its variants (Campbell, 2005, chapters 1 and 2)."""

from math import log

from ..analysis.experiment import flow_system
from ..analysis.flow import Flow
from ..base import Outcome
from ..options import Values, chosen, published, switch
from .food_webs import SOURCE, starts

Triple = tuple[float, float, float]
_LEVELS = {"x": "prey", "y": "predator", "z": "top predator"}
_VESSEL = {"S": "resource", "x": "first consumer", "y": "second consumer"}
_RIVALS = {"x": "prey", "y": "first predator", "z": "second predator"}


def _chemostat(S: float, x: float, y: float, m1: float, a1: float, m2: float, a2: float) -> Triple:
    first, second = m1 / (a1 + S), m2 / (a2 + S)
    return -1 - first * x - second * y, first * S - 1, second * S - 1


def _break_even_resource(values: Values, outcome: Outcome) -> None:
    for name, i in (("x", 1), ("y", 2)):
        if values[f"m{i}"] > 1:
            outcome.numbers[f"lambda_{name}"] = values[f"a{i}"] / (values[f"m{i}"] - 1)


CHEMOSTAT = flow_system(
    "chemostat",
    "two consumers on a steady inflow",
    SOURCE,
    Flow(_VESSEL, _chemostat, {"S": (1, None)}),
    (
        chosen("m1", 2, "greatest growth rate of x"),
        chosen("a1", 0.3, "resource at half that rate"),
        chosen("m2", 3, "greatest growth rate of y"),
        chosen("a2", 1, "resource at half that rate"),
        *starts(_VESSEL, 1, 0.1, 0.1),
    ),
    duration=80,
    remarks=_break_even_resource,
)


# fmt: off
def _chain(
    x: float, y: float, z: float,
    r: float, K: float, b: float, B: float, c: float, e: float, f: float, C: float, d1: float, d2: float,
    psi: float,
) -> Triple:
    return (
        r * (1 - x / K) - b * y / (x + B) - psi,
        c * b * x / (x + B) - e * z / (y + C) - d1,
        f * y / (y + C) - d2,
    )


def _adaptable(
    x: float, y: float, z: float,
    r: float, K: float, b: float, B: float, c: float, e1: float, E1: float, e2: float, E2: float,
    f: float, d1: float, d2: float, switching: float,
) -> Triple:
    both = x + y + 1e-300
    on_prey = e1 * (1 - switching + switching * x / both) / (x + E1)
    on_predator = e2 * (1 - switching + switching * y / both) / (y + E2)
    return (
        r * (1 - x / K) - b * y / (x + B) - on_prey * z,
        c * b * x / (x + B) - on_predator * z - d1,
        f * (on_prey * x + on_predator * y) - d2,
    )


def _rivals(
    x: float, y: float, z: float,
    r: float, K: float, b: float, c: float, B: float, C: float, d1: float, d2: float,
    gamma1: float, gamma2: float,
) -> Triple:
    first, second = b / (x + B), c / (x + C)
    return r * (1 - x / K) - first * y / gamma1 - second * z / gamma2, first * x - d1, second * x - d2
# fmt: on


# The chaotic case of Hastings and Powell (1991); Campbell gives no values.
_LOWER_LEVELS = (
    chosen("r", 1, "prey growth rate"),
    chosen("K", 1, "prey capacity"),
    chosen("b", 5 / 3, "greatest intake of y"),
    chosen("B", 1 / 3, "prey at half that intake"),
    chosen("c", 1, "growth of y per intake"),
    chosen("d1", 0.4, "death rate of y"),
    chosen("d2", 0.01, "death rate of z"),
)
_CHAIN = (
    *_LOWER_LEVELS,
    chosen("e", 0.05, "greatest intake of z"),
    chosen("f", 0.05, "greatest growth rate of z"),
    chosen("C", 0.5, "y at half that intake"),
    *starts(_LEVELS, 0.8, 0.2, 8),
)
FOOD_CHAIN = flow_system(
    "food-chain",
    "three trophic levels, and chaos",
    SOURCE,
    Flow(_LEVELS, _chain),
    (*_CHAIN, chosen("psi", 0, "harvest rate of the prey", closed=True)),
    duration=1500,
)
HARVESTED_CHAIN = flow_system(
    "harvested-chain",
    "three trophic levels, with the prey fished",
    SOURCE,
    Flow(_LEVELS, _chain),
    (*_CHAIN, chosen("psi", 0.2, "harvest rate of the prey", closed=True)),
    duration=300,
    vary=("psi", 0, 1.2),
)

ADAPTABLE_PREDATOR = flow_system(
    "adaptable-predator",
    "a top predator that eats both levels below it",
    SOURCE,
    Flow(_LEVELS, _adaptable),
    (
        *_LOWER_LEVELS,
        chosen("e1", 0.02, "greatest intake of x by z", closed=True),
        chosen("E1", 0.5, "x at half that intake"),
        chosen("e2", 0.05, "greatest intake of y by z", closed=True),
        chosen("E2", 0.5, "y at half that intake"),
        chosen("f", 1, "growth of z per intake"),
        switch("switching", False, "weight each food by its share of the two"),
        *starts(_LEVELS, 0.8, 0.2, 8),
    ),
    duration=1500,
)


def _coexistence(values: Values, outcome: Outcome) -> None:
    """The conditions of Hsu, Hubbell and Waltman, as Campbell quotes them."""
    b, c, B, C, d1, d2 = (values[name] for name in ("b", "c", "B", "C", "d1", "d2"))
    if b <= d1 or c <= d2 or c * d1 == b * d2:
        outcome.findings.append("The conditions that coexistence needs do not hold.")
        return
    low, high = (b - d1) / (c - d2), C * (b - d1) / (B * (c - d2))
    least = (C * b * d2 - B * c * d1) / (c * d1 - b * d2)
    outcome.numbers |= {"lambda_y": B * d1 / (b - d1), "lambda_z": C * d2 / (c - d2), "K_least": least}
    outcome.numbers |= {"death_ratio": d1 / d2, "death_ratio_least": low, "death_ratio_most": high}
    # The bound on K is the same whichever predator is called y; the order of the ratios is not.
    holds = min(low, high) < d1 / d2 < max(low, high) and values["K"] > least
    outcome.findings.append(f"The conditions that coexistence needs {'hold' if holds else 'do not hold'}.")


COMPETING_PREDATORS = flow_system(
    "competing-predators",
    "two predators on one prey",
    SOURCE,
    Flow(_RIVALS, _rivals),
    (
        published("r", 20 * log(2), "prey growth rate"),
        published("K", 1000, "prey capacity"),
        published("b", log(2), "greatest growth rate of y"),
        published("c", 4 * log(2), "greatest growth rate of z"),
        published("B", 100, "prey at half the rate of y"),
        published("C", 720, "prey at half the rate of z"),
        published("d1", log(2) / 2, "death rate of y"),
        published("d2", log(2), "death rate of z"),
        published("gamma1", 0.1, "growth of y per intake"),
        published("gamma2", 1.14, "growth of z per intake"),
        *starts(_RIVALS, 1, 2, 0.5, are_published=True),
    ),
    duration=100,
    remarks=_coexistence,
)
