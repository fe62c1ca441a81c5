"""Harvest rules. They see an estimate of biomass and today's fit, never a future's own truth."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...data.messages import InputError
from ...data.text import quoted
from ...models.parameters import Array, Number

# The catch, from the estimated biomass, the catch that was set last year, and the year.
Rule = Callable[[Array, Array, int], Array]


@dataclass(frozen=True)
class HarvestRule:
    """A built-in rule with all its numbers. `trigger`, `limit` and `escapement` are biomasses.

    The rate and the escapement speak of all removals. The rule sets the `recorded_share` of them.
    """

    kind: str
    first_year: int
    recorded_share: float
    rate: float
    trigger: float = 0.0
    limit: float = 0.0
    escapement: float = 0.0
    schedule: tuple[float, ...] = ()
    first_catch: float | None = None  # where the posterior itself gives the first year's
    percentile: float | None = None
    curve: tuple[tuple[float, float], ...] = ()  # biomasses, and the recorded catch as a share of each
    scale: float = 1.0
    max_rise: float | None = None
    max_fall: float | None = None
    least_base: float = 0.0  # a rise is counted from at least this catch
    most_catch: float = np.inf

    def __call__(self, biomass: Array, last_catch: Array, year: int) -> Array:
        wanted = self.scale * self.unlimited(biomass, year)
        low: Any = 0.0
        if self.max_fall is not None:  # it gives way wherever the rule protects a small stock
            low = (1.0 - self.max_fall) * last_catch * ((wanted > 0) & (biomass >= self.trigger))
            if self.kind == "escapement":
                low = np.minimum(low, self.recorded_share * np.maximum(biomass - self.escapement, 0.0))
        high: Any = np.inf
        if self.max_rise is not None:
            base = np.maximum(last_catch, self.least_base)
            high = np.where(base > 0, (1.0 + self.max_rise) * base, np.inf)  # a share of nothing is nothing
        return np.minimum(np.clip(wanted, low, high), self.most_catch)

    def unlimited(self, biomass: Array, year: int) -> Array:
        if self.schedule:
            return np.full(len(biomass), self.schedule[min(year - self.first_year, len(self.schedule) - 1)])
        if self.first_catch is not None and year == self.first_year:
            return np.full(len(biomass), self.first_catch)
        if self.curve:
            return biomass * np.interp(biomass, *np.transpose(self.curve))
        removals = self.rate * self.ramp(biomass) * biomass
        if self.kind == "escapement":
            removals = np.clip(biomass - self.escapement, 0.0, removals)
        return self.recorded_share * removals

    def ramp(self, biomass: Number) -> Number:
        """The share of the rate that applies. ICES's ramp points at the origin, and stops at the limit."""
        foot = 0.0 if self.kind == "ices" else self.limit
        return ramp_between(biomass, foot, self.trigger) * (biomass >= self.limit)


def ramp_between(biomass: Number, foot: Number, trigger: Number) -> Number:
    """From 0 at the foot, in a straight line to 1 at the trigger."""
    width = np.maximum(trigger - foot, 1e-300)
    return np.clip(biomass - foot, 0.0, width) / width


def users_rule(name: str, function: Callable[..., Any]) -> Rule:
    def rule(biomass: Array, last_catch: Array, year: int) -> Array:
        try:
            catch = np.broadcast_to(
                np.asarray(function(biomass.copy(), last_catch.copy(), year), float), biomass.shape
            )
        except (TypeError, ValueError) as error:
            raise InputError(
                f"The rule {quoted(name)} failed in {year}: {error}. It must take (biomass, last_catch, "
                "year), the first two as arrays, and return an array of catches. Use np.where in place of if."
            ) from error
        if not (np.isfinite(catch) & (catch >= 0)).all():
            raise InputError(
                f"The rule {quoted(name)} gave a negative or missing catch in {year}. Return 0 or more, as "
                "with np.maximum(catch, 0)."
            )
        return catch

    return rule
