"""The error of a catch that was interpolated: a random walk in ln catch, tied to the known years about it."""

from typing import NamedTuple

import numpy as np

from ...models.parameters import Array

_USUAL_STEP_SD, _LEAST_STEP_SD, _MOST_SD = 0.3, 0.1, 1.5


class GapErrors(NamedTuple):
    """The variance of each year's ln catch, and its correlation with the last. Both are 0 if it is known."""

    variance: Array
    carry: Array


def step_sd(catch: Array, is_missing: np.ndarray) -> float:
    """Of the yearly change in ln catch. Small catches swing more and matter less, so they weigh less."""
    places = np.flatnonzero(~is_missing & (catch > 0))
    if len(places) < 4:
        return _USUAL_STEP_SD
    known = catch[places]
    squares, weights = np.diff(np.log(known)) ** 2 / np.diff(places), np.sqrt(known[1:] * known[:-1])
    return max(float(np.sqrt(np.average(squares, weights=weights))), _LEAST_STEP_SD)


def gap_errors(catch: Array, is_missing: np.ndarray) -> GapErrors:
    """A year a steps after a known catch, and b before one, has the variance of ab / (a + b) steps."""
    variance, carry, known = np.zeros(len(catch)), np.zeros(len(catch)), np.flatnonzero(~is_missing)
    step = step_sd(catch, is_missing)
    for t in np.flatnonzero(is_missing):
        after, before = t - known[known < t].max(initial=-(10**9)), known[known > t].min() - t
        variance[t] = min(step**2 * after * before / (after + before), _MOST_SD**2)
        carry[t] = np.sqrt((after - 1) * before / (after * (before + 1))) if t else 0.0
    return GapErrors(variance, carry)
