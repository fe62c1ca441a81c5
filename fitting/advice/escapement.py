"""The escapement rule, where its floor is in a survey's terms, or applies after the year's growth."""

from dataclasses import replace

import numpy as np

from ...data.messages import InputError
from ...data.text import quoted
from ...models.base import falls_short
from ...models.parameters import STOCK, Array
from ...models.searches import largest
from ..settings.sections import RuleSettings
from .first_year import FirstYear
from .futures import Futures
from .rules import HarvestRule

_CURVE_DRAWS = 100
_KNOTS = np.geomspace(0.02, 4.0, 100)  # of K


def escapement_rule(rule: HarvestRule, given: RuleSettings, year: FirstYear, biomass: float) -> HarvestRule:
    """Its `escapement` and `rate` come back in the model's own biomass. `biomass` is today's estimate."""
    seen_share = np.concatenate([_seen_share(part, given.survey) for part in year.futures])
    usual = float(np.median(seen_share))
    own_floor = rule.escapement / seen_share / year.draws("K")
    rule = replace(rule, escapement=rule.escapement / usual, rate=rule.rate * usual)
    if not given.after_growth:
        return rule
    most = rule.recorded_share * rule.rate
    knots = np.median(year.draws("K")) * _KNOTS
    floors = np.split(own_floor, np.cumsum([len(part.state) for part in year.futures])[:-1])
    step = -(-len(own_floor) // _CURVE_DRAWS)
    spare = [_spare(part, floor, knots, step) for part, floor in zip(year.futures, floors, strict=True)]
    shares = np.minimum(rule.recorded_share * np.median(np.vstack(spare), axis=0) / knots, most)
    first = float(np.median(year.most_catch(own_floor, most * biomass)))
    return replace(rule, curve=tuple(zip(knots.tolist(), shares.tolist(), strict=True)), first_catch=first)


def _seen_share(futures: Futures, series: str | None) -> Array:
    """What the series would show in the last year, for each unit of the model's biomass."""
    if series is None:
        return np.ones(len(futures.state))
    fit, last = futures.fit, len(futures.fit.problem.years) - 1
    rows = fit.problem.observations.query("series == @series")
    if rows.empty:
        raise InputError(f"The escapement rule is in terms of {quoted(series)}, which this fit lacks.")
    share = fit.seen_by(series)[0][:, last] / fit.draws("biomass")[:, last]
    return share[futures.chosen] * (futures.draws(name) if (name := rows["q"].iloc[0]) else 1.0)


def _spare(futures: Futures, floor: Array, biomass: Array, step: int) -> Array:
    """The true catch that leaves the floor in an average year, for every `step`th draw and each biomass.

    A later year has only an estimate, so the stock is taken to have its unfished make-up.
    """
    model, rows = futures.model, np.arange(0, len(floor), step).repeat(len(biomass))
    size, parameters, no_noise = futures.draws("K")[rows], futures.parameters[rows], np.ones(len(rows))
    parameters[:, STOCK.initial_depletion] = np.resize(biomass, len(rows)) / size
    start = model.first_state(parameters, np.ones((len(rows), model.earlier_cohorts)))

    def leaves_floor(demand: Array) -> np.ndarray:
        state = model.working_copy(start)
        taken = model.step(state, parameters, demand, False, no_noise).taken
        return ~falls_short(taken, demand) & (model.depletion(state) >= floor[rows])

    return (size * largest(leaves_floor, _KNOTS[-1] * no_noise)).reshape(-1, len(biomass))
