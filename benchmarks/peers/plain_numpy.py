"""Projections of the age-structured model in vectorised NumPy."""

import numpy as np


def project(numbers, unfished, mortality, h, weight, demand, factors):
    """Depletion by year and draw, under a constant catch. The mature fish are the fished ones."""
    numbers, first, survival = numbers.copy(), int(np.flatnonzero(weight)[0]), np.exp(-mortality)[:, None]
    depletion, following = np.empty(factors.shape), np.empty_like(numbers)
    for t, factor in enumerate(factors):
        depletion[t] = mature = numbers @ weight
        numbers[:, first:] *= (1 - np.minimum(demand / mature, 0.9))[:, None]
        np.multiply(numbers[:, :-1], survival, out=following[:, 1:])
        following[:, -1] += numbers[:, -1] * survival[:, 0]
        following[:, 0] = unfished * factor * 4 * h * mature / (1 - h + (5 * h - 1) * mature)
        numbers, following = following, numbers
    return depletion
