"""An ODE of populations, in the one form that they all take: x' = x g(x) + s.

With the growth per head g apart from the constant supply s, a population can be followed in logarithms
however rare it becomes, and its absence is always an equilibrium of its own equation.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...models.parameters import Array
from ..options import Values

_TINY_STEP = 1e-100


@dataclass(frozen=True)
class Flow:
    """`growth` takes the states and then settings, by their names, and uses arithmetic alone.

    `supply` gives a state's constant term: a sign, and the setting that it multiplies (None for 1).
    """

    states: Mapping[str, str]  # name, meaning
    growth: Callable[..., Sequence[Any]]
    supply: Mapping[str, tuple[int, str | None]] = field(default_factory=dict)

    @cached_property
    def arguments(self) -> list[str]:
        return list(inspect.signature(self.growth).parameters)[len(self.states) :]

    @property
    def parameters(self) -> list[str]:
        return [*self.arguments, *(name for _, name in self.supply.values() if name)]

    def start(self, values: Values) -> Array:
        return np.array([values[f"{state}0"] for state in self.states], dtype=float)

    def supplies(self, values: Values) -> list[Any]:
        terms = (self.supply.get(state, (0, None)) for state in self.states)
        return [sign * (values[name] if name else 1.0) for sign, name in terms]

    def per_head(self, state: Any, values: Values) -> Array:
        """`state` has a row for each population, here and below."""
        return np.array(np.broadcast_arrays(*self.growth(*state, *(values[name] for name in self.arguments))))

    def rates(self, state: Any, values: Values) -> Array:
        parts = zip(state, self.per_head(state, values), self.supplies(values), strict=True)
        return np.array([size * growth + supply for size, growth, supply in parts])

    def jacobian(self, state: Array, values: Values) -> Array:
        return slopes(lambda shifted: self.rates(shifted, values), state)


def slopes(function: Callable[[Any], Any], point: Array) -> Array:
    """The Jacobian by complex steps, exact to rounding. `function` takes a column for each point."""
    return function(point[:, None] + 1j * _TINY_STEP * np.eye(len(point))).imag / _TINY_STEP
