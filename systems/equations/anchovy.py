"""Flöttmann's catastrophe model of a schooling fish, at a fixed effort or one that follows profit."""

import numpy as np

from ..analysis.experiment import flow_system
from ..analysis.flow import Flow
from ..base import Outcome
from ..options import Values, chosen

SOURCE = "Flöttmann"
_IMMIGRATION = {"x": (1, "a")}
# The paper gives no values. These put the folds at the efforts of its Figure 4, 1 and 1.6.
_BIOLOGY = (
    chosen("a", 0.046, "immigration", closed=True),
    chosen("r", 6.03, "growth coefficient"),
    chosen("K", 1, "capacity"),
    chosen("v", 1, "catchability"),
    chosen("x0", 1, "stock at the start", closed=True),
)
MARKET = (
    chosen("p", 1, "price"),
    chosen("c", 0.25, "cost of a unit of effort"),
    chosen("alpha", 0.1, "how fast effort follows profit"),
)


def _fixed_effort(x: float, r: float, K: float, v: float, E: float) -> tuple[float]:
    return (r * x * (1 - x / K) - v * E,)


def _market(
    x: float, E: float, r: float, K: float, v: float, p: float, c: float, alpha: float
) -> tuple[float, float]:
    return r * x * (1 - x / K) - v * E, alpha * (p * v * x - c)


def _yield_and_margin(values: Values, outcome: Outcome) -> None:
    peak, msy = 2 * values["K"] / 3, values["a"] + 4 * values["r"] * values["K"] ** 2 / 27
    outcome.numbers |= {"MSY": msy, "x_msy": peak, "E_msy": msy / (values["v"] * peak)}
    if len(rests := outcome.tables["equilibria"]["x"]) == 3:
        outcome.numbers["margin"] = margin = np.diff(rests)[-1]
        outcome.findings.append(
            f"At this effort, a loss of over {margin:.3g} tips the high state into collapse."
        )


def _first_crash(values: Values, outcome: Outcome) -> None:
    """The times at which the stock falls through the level that just pays, and then regains it."""
    path, level = outcome.tables["trajectory"], values["c"] / (values["p"] * values["v"])
    gap, since = path["x"] - level, 0
    for name, sign in (("crash_time", 1), ("return_time", -1)):
        crossed = np.flatnonzero((sign * gap[:-1] > 0) & (sign * gap[1:] <= 0))
        if not len(later := crossed[crossed >= since]):
            return
        since = later[0]
        pair = slice(since, since + 2)
        outcome.numbers[name] = float(np.interp(0, -sign * gap[pair], path["time"][pair]))


ANCHOVY = flow_system(
    "anchovy",
    "a schooling fish at fixed effort, with collapse and hysteresis",
    SOURCE,
    Flow({"x": "stock"}, _fixed_effort, _IMMIGRATION),
    (*_BIOLOGY, chosen("E", 1.3, "effort", closed=True)),
    duration=20,
    remarks=_yield_and_margin,
    vary=("E", 0, 2),
    hysteresis=True,
)
ANCHOVY_MARKET = flow_system(
    "anchovy-market",
    "a schooling fish, with effort that follows profit",
    SOURCE,
    Flow({"x": "stock", "E": "effort"}, _market, _IMMIGRATION),
    (*_BIOLOGY, *MARKET, chosen("E0", 0.1, "effort at the start", closed=True)),
    duration=300,
    remarks=_first_crash,
)
