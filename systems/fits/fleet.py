"""How many licensed vessels a fitted stock can bear.

A fleet fails in a draw as a constant catch does: if over the long run its catch ever cannot be taken, or
the stock ends below the soft limit, or it ends too low for production to match the fleet.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...data.messages import InputError
from ...fitting.advice.futures import Futures
from ...models.base import falls_short
from ...models.parameters import Array
from ...models.production.model import ProductionModel
from ...models.searches import largest
from ..base import Outcome
from ..equations.licences import LICENCES, response
from ..options import SEED, Values, chosen, count
from .bands import band_table
from .driver import Driver, Fitted, draws_setting

Vessel = Callable[[Array], Array]  # each draw's depletion to one vessel's catch, as a share of K
_HALVINGS, _CURVE_POINTS = 12, 65
# The practical's vessel catches at most 2,000 t of an MSY of 52,500 t, and half of that at 0.2 K.
_CEILING, _HALF_CATCH = 2000 / 52_500, 0.2


def _vessel_constants(fitted: Fitted, values: Values) -> tuple[float, float]:
    if (values["a"] is None) != (values["tau"] is None):
        raise InputError("a and tau describe a vessel together, in the fit's unit. Give both, or neither.")
    if values["a"] is not None:
        return values["a"], values["tau"]
    ceiling = _CEILING * float(np.median(fitted.fit.draws("MSY")))
    if values["m"] == 0:
        return ceiling, 0.0
    return ceiling / (_HALF_CATCH * float(np.median(fitted.fit.draws("K")))) ** values["m"], 1 / ceiling


def _fished(
    futures: Futures, vessel: Vessel, fleet: float | Array, factors: Array
) -> tuple[Array, Array, np.ndarray]:
    """Depletion and catch, by draw and year, and whether the fleet always had its catch."""
    model, state = futures.model, futures.state.copy()
    depletion, catch, supplied = [model.depletion(state)], [], np.ones(len(state), bool)
    for factor in factors:
        wanted = fleet * vessel(depletion[-1])
        catch.append(model.step(state, futures.parameters, wanted, False, factor).taken)
        supplied &= ~falls_short(catch[-1], wanted)
        depletion.append(model.depletion(state))
    return np.column_stack(depletion), np.column_stack(catch), supplied


def _largest_fleets(futures: Futures, vessel: Vessel, limit: float, horizon: int) -> Array:
    """For each draw, by bisection; -1 where it fails even unfished."""
    ones = np.ones(len(futures.state))
    levels = np.linspace(limit, 1, _CURVE_POINTS)
    factors = futures.factors(horizon)
    held = [
        futures.model.equilibrium(futures.parameters, (1 - at) * ones).surplus / vessel(at * ones)
        for at in levels
    ]
    most = np.maximum.accumulate(held).T  # a stock may still fall to any level above the limit

    def passes(fleet: Array) -> np.ndarray:
        depletion, _, supplied = _fished(futures, vessel, fleet, factors)
        end = depletion[:, -1]
        bound = [np.interp(at, levels, row) for at, row in zip(end, most, strict=True)]
        return supplied & (end >= limit) & (fleet <= bound)

    fleets = largest(passes, most[:, -1], _HALVINGS)
    return np.where((fleets > 0) | passes(0 * ones), fleets, -1.0)


def _run(fitted: Fitted, values: Values) -> Outcome:
    futures, (a, tau) = fitted.futures(values), _vessel_constants(fitted, values)
    catch_of = partial(response, a=a, tau=tau, m=values["m"])

    def vessel(depletion: Array) -> Array:
        return catch_of(depletion * futures.draws("K")) / futures.size

    risk = values["risk"] or fitted.reference.risk
    limits = np.sort(_largest_fleets(futures, vessel, fitted.limits["soft_limit"], fitted.horizon))
    most = max(0.0, np.floor(limits[int(risk * len(limits) + 1e-9)]))
    fleet = most if values["N"] is None else values["N"]
    depletion, catch, _ = _fished(futures, vessel, fleet, futures.factors(values["years"]))
    paths = {"depletion": depletion, "catch": catch * futures.size[:, None]}
    reach = max(1.1 * np.quantile(limits, 0.99), fleet, 5)
    fleets = np.unique(np.round([*np.linspace(0, reach, 201), most, most + 1]))
    chance, *chances = 1 - np.searchsorted(limits, [fleet, *fleets]) / len(limits)
    outcome = Outcome(
        {
            "trajectory": band_table("year", fitted.years_ahead(values["years"]), paths),
            "chances": {"vessels": fleets, "p_sustainable": chances},
        },
        {"N_most": most, "risk": risk, "N": fleet, "p_sustainable": chance, "a": a, "tau": tau},
        labels={
            "depletion": f"B/K under {fleet:g} vessels",
            "catch": f"catch{fitted.unit}",
            "p_sustainable": "chance that the fleet is sustainable",
        },
    )
    answer = f"the stock bears at most {most:,.0f} vessels" if most else "no vessel can be licensed"
    outcome.findings.append(
        f"At a risk of {100 * risk:g}%, {answer}. A fleet of {fleet:,g} is sustainable in {chance:.1%} of "
        "the draws."
    )
    if not most and (doomed := (limits < 0).mean()):
        outcome.findings.append(
            f"Even unfished, the stock ends below the soft limit in {doomed:.1%} of them."
        )
    if values["a"] is None:
        outcome.findings.append(
            "The vessel is an illustration: the practical's, scaled to this stock. Give a and tau for a real "
            "fleet."
        )
    return outcome


DRIVER = Driver(
    "schaefer",
    "a production fit, since a fleet is weighed against surplus production",
    lambda model: isinstance(model, ProductionModel),
    (
        chosen("a", None, "attack rate of a vessel, in the fit's unit"),
        chosen("tau", None, "handling time, in years for each unit of catch", closed=True),
        *(each for each in LICENCES.settings if each.name == "m"),
        chosen("N", None, "licensed vessels; by default, the most at this risk", closed=True),
        chosen("risk", None, "the accepted chance of failure; by default, the fit's", upper=0.99),
        count("years", 50, "years of the trajectory", 1, 1000),
        draws_setting(2000),
        SEED,
    ),
    _run,
)
