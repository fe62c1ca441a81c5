"""Every future in the first year of advice, and what one catch would do to it."""

import numpy as np

from ...models.base import falls_short
from ...models.parameters import Array
from ...models.searches import largest
from .futures import Futures


class FirstYear:
    """Arrays have a value for each future of all the models. Catches are recorded ones."""

    def __init__(self, futures: list[Futures]) -> None:
        self.futures, self._starts = futures, [part.after_interim(1) for part in futures]
        self.size = np.concatenate([part.size for part in futures])
        self.depletion = np.concatenate(
            [part.model.depletion(state) for part, (state, _) in zip(futures, self._starts, strict=True)]
        )

    def draws(self, name: str) -> Array:
        return np.concatenate([part.draws(name) for part in self.futures])

    def catch_at(self, rate: Array) -> Array:
        return self._step(rate, by_rate=True)[0] * self.size

    def depletion_after(self, catch: Array | float) -> Array:
        """At the start of the next year, or -1 where the catch cannot be taken."""
        taken, depletion = self._step(catch / self.size, by_rate=False)
        return np.where(falls_short(taken, catch / self.size), -1.0, depletion)

    def most_catch(self, least_depletion: Array, highest: Array | float) -> Array:
        """Each one's largest catch, up to `highest`, that can be taken and leaves that much."""
        return largest(lambda catch: self.depletion_after(catch) >= least_depletion, highest + 0 * self.size)

    def _step(self, demand: Array, by_rate: bool) -> tuple[Array, Array]:
        demands = np.split(demand, np.cumsum([len(part.state) for part in self.futures])[:-1])
        taken, depletion = [], []
        for part, its_demand, (start, factors) in zip(self.futures, demands, self._starts, strict=True):
            state = part.model.working_copy(start)
            taken.append(part.model.step(state, part.parameters, its_demand, by_rate, factors[0]).taken)
            depletion.append(part.model.depletion(state))
        return np.concatenate(taken), np.concatenate(depletion)
