"""One and two species: growth, predation, mutualism and competition (Campbell, 2005, chapter 1)."""

from .base import Outcome
from .flows.experiment import flow_system
from .flows.flow import Flow
from .settings import Values, chosen, published

SOURCE = "Campbell (2005)"
PREY_AND_PREDATOR = {"x": "prey", "y": "predator"}
Pair = tuple[float, float]


def _logistic(x: float, r: float, K: float) -> tuple[float]:
    return (r * (1 - x / K),)


LOGISTIC = flow_system(
    "logistic",
    "logistic growth",
    SOURCE,
    Flow({"x": "population"}, _logistic),
    (
        chosen("r", 0.5, "growth rate"),
        chosen("K", 100, "capacity"),
        chosen("x0", 5, "population at the start", closed=True),
    ),
    duration=40,
)


def _lotka_volterra(x: float, y: float, a: float, b: float, c: float, d: float) -> Pair:
    return a - b * y, c * x - d


def _invariant(values: Values, outcome: Outcome) -> None:
    import numpy as np

    path = outcome.tables["trajectory"]
    x, y = path["x"], path["y"]
    if x.all() and y.all():
        path["V"] = values["a"] * np.log(y) + values["d"] * np.log(x) - values["c"] * x - values["b"] * y
        outcome.numbers["V"] = path.pop("V")[-1]


LOTKA_VOLTERRA = flow_system(
    "lotka-volterra",
    "predator and prey, in neutral cycles",
    SOURCE,
    Flow(PREY_AND_PREDATOR, _lotka_volterra),
    (
        published("a", 1, "prey growth rate"),
        published("b", 2, "predation rate"),
        published("c", 1, "predator growth per prey"),
        published("d", 1, "predator death rate"),
        published("x0", 1, "prey at the start", closed=True),
        published("y0", 1, "predators at the start", closed=True),
    ),
    duration=50,
    remarks=_invariant,
)
