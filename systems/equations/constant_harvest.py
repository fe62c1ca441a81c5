"""A constant harvest on exponential, logistic and Allee growth (Panova, 2008)."""

from math import sqrt

from ...data.messages import InputError
from ..analysis.experiment import flow_system
from ..analysis.flow import Flow
from ..base import Outcome
from ..options import Setting, Values, chosen

SOURCE = "Panova (2008)"
_STOCK, _HARVEST = {"p": "stock"}, {"p": (-1, "H")}
_GROWTH = (chosen("k", 0.5, "growth rate"), chosen("N", 100, "capacity"))


def _fishery(harvest: float, start: float) -> tuple[Setting, ...]:
    return (
        chosen("H", harvest, "harvest a year", closed=True),
        chosen("p0", start, "stock at the start", closed=True),
    )


def _exponential(p: float, alpha: float) -> tuple[float]:
    return (alpha,)


def _logistic(p: float, k: float, N: float) -> tuple[float]:
    return (k * (1 - p / N),)


def _allee(p: float, k: float, N: float, M: float) -> tuple[float]:
    return (k * (1 - p / N) * (p / M - 1),)


def _logistic_peak(values: Values, outcome: Outcome) -> None:
    outcome.numbers |= {"MSY": values["k"] * values["N"] / 4, "p_msy": values["N"] / 2}


def _allee_peak(values: Values, outcome: Outcome) -> None:
    k, N, M = (values[name] for name in "kNM")
    if M >= N:
        raise InputError(f"M ({M:g}) is the least viable stock. Set it below the capacity N ({N:g}).")
    peak = (N + M + sqrt(N * N - N * M + M * M)) / 3
    outcome.numbers |= {"MSY": peak * _allee(peak, k, N, M)[0], "p_msy": peak}


EXPONENTIAL_HARVEST = flow_system(
    "exponential-harvest",
    "a constant harvest on exponential growth",
    SOURCE,
    Flow(_STOCK, _exponential, _HARVEST),
    (chosen("alpha", 0.2, "growth rate"), *_fishery(10, 40)),
    duration=12,
)
LOGISTIC_HARVEST = flow_system(
    "logistic-harvest",
    "a constant harvest on logistic growth",
    SOURCE,
    Flow(_STOCK, _logistic, _HARVEST),
    (*_GROWTH, *_fishery(8, 100)),
    duration=40,
    remarks=_logistic_peak,
    vary=("H", 0, 15),
)
ALLEE_HARVEST = flow_system(
    "allee-harvest",
    "a constant harvest on a stock that fails when sparse",
    SOURCE,
    Flow(_STOCK, _allee, _HARVEST),
    (*_GROWTH, chosen("M", 20, "least viable stock"), *_fishery(10, 45)),
    duration=20,
    remarks=_allee_peak,
    vary=("H", 0, 30),
)
