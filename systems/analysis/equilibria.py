"""A flow's equilibria with no negative population, and their stability."""

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import scipy

from ...models.parameters import Array
from ..options import Values
from .flow import Flow, slopes

_STARTS = 32
_TO_A_TWIN = (-4, -1.5, -0.4, -0.05, 0.05, 0.4, 1.5, 4)
_NEUTRAL = 1e-9  # of the largest eigenvalue


class Rest(NamedTuple):
    """The eigenvalues ascend by their real parts."""

    state: Array
    eigenvalues: np.ndarray

    @property
    def signs(self) -> Array:
        real = self.eigenvalues.real
        return np.sign(real) * (np.abs(real) > _NEUTRAL * np.abs(self.eigenvalues).max())

    @property
    def stable(self) -> bool:
        return bool((self.signs < 0).all())

    @property
    def kind(self) -> str:
        signs, turns = self.signs, bool(self.eigenvalues.imag.any())
        if signs.min() < 0 < signs.max():
            return "saddle"
        if not signs.any() and turns:
            return "centre"
        if not signs.all():
            return "unstable" if signs.max() > 0 else "marginal"
        shape = "" if len(signs) == 1 else " focus" if turns else " node"
        return ("stable" if self.stable else "unstable") + shape


def rest_at(flow: Flow, values: Values, state: Array) -> Rest:
    return Rest(state, np.sort_complex(np.linalg.eigvals(flow.jacobian(state, values))))


def equilibria(flow: Flow, values: Values) -> list[Rest]:
    """The isolated ones, with the fewest species first and then in ascending order."""
    states = [state for present in communities(flow, values) for state in roots(flow, values, present)]
    states.sort(key=lambda state: (np.count_nonzero(state), *state))
    return [rest_at(flow, values, state) for state in states]


def communities(flow: Flow, values: Values) -> Iterator[np.ndarray]:
    """Each choice of the populations that are present. One with a supply cannot rest at zero."""
    choices = [(True,) if supply else (False, True) for supply in flow.supplies(values)]
    return map(np.array, product(*choices))


def embedded(part: Any, present: np.ndarray) -> Array:
    state = np.zeros((len(present), *part.shape[1:]), part.dtype)
    state[present] = part
    return state


def roots(flow: Flow, values: Values, present: np.ndarray) -> list[Array]:
    """From starts spread, in logarithms, over all the sizes that the settings suggest."""
    if not present.any():
        return [np.zeros(len(present))]
    supply = np.array(flow.supplies(values))[present]

    def balance(logs: Array) -> Array:
        sizes = np.exp(logs)
        return flow.per_head(embedded(sizes, present), values)[present] + (supply / sizes.T).T

    sizes = np.array([1.0, *flow.start(values), *(values[name] for name in flow.parameters)])
    low, high = np.log(sizes[sizes > 0].min() / 10), np.log(sizes.max() * 10)
    # An additive recurrence fills the cube evenly, with no seed to choose.
    spread = np.arange(1, _STARTS + 1)[:, None] * np.sqrt([2, 3, 5])[: present.sum()] % 1
    found: list[Array] = []
    guesses = list(low + (high - low) * spread)
    with np.errstate(all="ignore"):
        while guesses:
            logs = scipy.optimize.root(
                balance, guesses.pop(), tol=1e-13, options={"maxfev": 80, "factor": 1}
            ).x
            if all(np.abs(logs - other).max() > 1e-4 for other in found) and _is_root(balance, logs):
                found.append(logs)
                # Near a fold a root has a twin, along the direction in which the balance changes least.
                softest = np.linalg.svd(slopes(balance, logs))[2][-1]
                guesses += [logs + distance * softest for distance in _TO_A_TWIN]
    return [embedded(np.exp(logs), present) for logs in found]


def _is_root(balance: Any, logs: Array) -> bool:
    """Newton's next step must be tiny. A small residual alone also occurs along an asymptote."""
    jacobian, residual = slopes(balance, logs), balance(logs)
    if not np.isfinite([*jacobian.flat, *residual]).all():
        return False
    sizes = np.abs(jacobian).max(axis=1)
    if not sizes.all() or sizes.min() < 1e-13 or np.linalg.cond(jacobian / sizes[:, None]) > 1e10:
        return False
    return bool(np.abs(np.linalg.solve(jacobian, residual)).max() < 1e-6)
