"""Harvest rules. They see an estimate of biomass and the fit's medians, never a draw's own truth."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...data.messages import InputError
from ...data.text import quoted
from ...models.parameters import Array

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
    scale: float = 1.0
    max_rise: float | None = None
    max_fall: float | None = None

    def __call__(self, biomass: Array, last_catch: Array, year: int) -> Array:
        wanted = self.scale * self.unlimited(biomass, year)
        low = 0.0 if self.max_fall is None else (1.0 - self.max_fall) * last_catch
        high = np.inf if self.max_rise is None else (1.0 + self.max_rise) * last_catch
        # A share of nothing is nothing, and no limit on change keeps a fishery open that the rule closes.
        return np.where((wanted == 0) | (last_catch == 0), wanted, np.clip(wanted, low, high))

    def unlimited(self, biomass: Array, year: int) -> Array:
        if self.schedule:
            return np.full(len(biomass), self.schedule[min(year - self.first_year, len(self.schedule) - 1)])
        if self.first_catch is not None and year == self.first_year:
            return np.full(len(biomass), self.first_catch)
        removals = self.rate * self.ramp(biomass) * biomass
        if self.kind == "escapement":
            removals = np.clip(biomass - self.escapement, 0.0, removals)
        return self.recorded_share * removals

    def ramp(self, biomass: Any) -> Any:
        """The share of the rate that applies. ICES's ramp points at the origin, and stops at the limit."""
        foot = 0.0 if self.kind == "ices" else self.limit
        rise = np.clip(biomass - foot, 0.0, None)
        width = max(self.trigger - foot, 1e-300)
        return np.minimum(rise, width) / width * (biomass >= self.limit)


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
