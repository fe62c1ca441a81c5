"""Discrete logistic growth under a quota, or under a fleet of licensed vessels (the MSY practical)."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from ..base import Outcome, System
from ..options import Values, chosen, count, published
from .maps import map_outcome

SOURCE = "the MSY practical"
_GROWTH = (published("r", 2.1, "growth rate a year", upper=100), published("K", 100_000, "capacity, t"))
_RUN = (
    chosen("P0", None, "stock at the start, t; by default, 0.6 K", closed=True),
    count("years", 50, "years to run for", 1, 100_000),
)


def response(stock: Any, a: Any, tau: Any, m: float) -> Any:
    """One vessel's catch in a year: h = a P^m / (1 + a tau P^m) (Real, 1977, as the practical gives it)."""
    return a * stock**m / (1 + a * tau * stock**m)


def _production(stock: Any, values: Values) -> Any:
    return values["r"] * stock * (1 - stock / values["K"])


def _catch(stock: Any, values: Values) -> Any:
    return response(stock, values["a"], values["tau"], values["m"])


def fleet(stock: Any, values: Values) -> Any:
    """The vessels that hold the stock level."""
    return _production(stock, values) / _catch(stock, values)


def _fished(values: Values, demand: Callable[[Any], Any]) -> Outcome:
    def following(stock: Any) -> Any:
        return np.maximum(0.0, stock + _production(stock, values) - demand(stock))

    stock = np.full(values["years"] + 1, 0.6 * values["K"] if values["P0"] is None else values["P0"])
    for year in range(values["years"]):
        stock[year + 1] = following(stock[year])
    catch = np.minimum(demand(stock), (stock + _production(stock, values)).clip(min=0))
    path = {"year": np.arange(len(stock)), "P": stock, "catch": catch}
    outcome = map_outcome(path, following, 1.1 * values["K"], {"P": "stock, P (t)", "catch": "catch (t)"})
    outcome.numbers |= {"MSY": _production(values["K"] / 2, values), "P_msy": values["K"] / 2}
    return outcome


def _under_quota(values: Values) -> Outcome:
    return _fished(values, lambda stock: np.full_like(stock, values["H"]))


def _under_licence(values: Values) -> Outcome:
    outcome = _fished(values, lambda stock: values["N"] * _catch(stock, values))
    stock = np.linspace(0, values["K"], 1001)[1:]
    vessels = fleet(stock, values)
    outcome.tables["fleet"] = {"P": stock, "catch_per_vessel": _catch(stock, values), "vessels": vessels}
    outcome.labels["catch_per_vessel"] = "catch of one vessel (t a year)"
    outcome.labels["vessels"] = "vessels that hold the stock level"
    outcome.numbers["N_msy"] = fleet(values["K"] / 2, values)
    if len(peaks := scipy.signal.find_peaks(vessels)[0]):
        bounds = stock[peaks[-1] - 1], stock[peaks[-1] + 1]
        best = scipy.optimize.minimize_scalar(lambda at: -fleet(at, values), bounds=bounds).x
        most = fleet(best, values)
        outcome.numbers |= {"N_most": most, "P_at_most": best, "yield_at_most": _production(best, values)}
        beyond = "drops the stock to a remnant" if values["m"] > 1 else "collapses the stock"
        outcome.findings.append(
            f"The fleet tips at {most:.4g} vessels: {int(most)} can be held, and one more {beyond}. "
            f"MSY needs {outcome.numbers['N_msy']:.4g}."
        )
    elif values["m"] == 1:
        outcome.numbers["N_bound"] = bound = values["r"] / values["a"]
        outcome.findings.append(
            f"There is no tipping point: the stock fades away as the fleet nears {bound:.4g}."
        )
    else:
        outcome.findings.append(
            "There is no tipping point above 0.1% of K: more vessels hold a smaller stock."
        )
    return outcome


DISCRETE_LOGISTIC = System(
    "discrete-logistic",
    "yearly logistic growth under a quota",
    SOURCE,
    (*_GROWTH, chosen("H", 42_000, "catch a year, t", closed=True), *_RUN),
    _under_quota,
)
LICENCES = System(
    "licences",
    "a fleet of licensed vessels, with any functional response",
    SOURCE,
    (
        *_GROWTH,
        published("a", 0.1, "attack rate of a vessel"),
        published("tau", 0.0005, "handling time, years a tonne", closed=True),
        published("m", 1, "0 for a constant catch, 1 for types I and II, more for III", upper=5, closed=True),
        chosen("N", 37, "licensed vessels", closed=True),
        *_RUN,
    ),
    _under_licence,
)
