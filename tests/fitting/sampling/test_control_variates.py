"""Control weights, on independent draws of distributions whose means are known."""

import numpy as np
import pytest
from scipy import special

from stockfit.fitting.sampling.control_variates import control_weights


def test_they_make_the_moments_of_a_normal_exact():
    covariance = np.array([[1.0, 0.8], [0.8, 4.0]])
    points = np.random.default_rng(1).multivariate_normal([3, -1], covariance, 500)
    weights = control_weights(points, lambda x: ([3, -1] - x) @ np.linalg.inv(covariance), 2)
    assert np.average(points, 0, weights) == pytest.approx([3, -1])
    assert np.average(points[:, 0] * points[:, 1], weights=weights) == pytest.approx(0.8 - 3)


def test_they_sharpen_a_skewed_mean_without_bias():
    """The logarithm of a gamma variable."""
    logs = np.log(np.random.default_rng(1).gamma(3, size=(200, 1000)))
    weighted = [
        np.average(x, weights=control_weights(x[:, None], lambda at: 3 - np.exp(at), 1)) for x in logs
    ]
    assert np.std(weighted) < 0.3 * logs.mean(axis=1).std()
    assert np.mean(weighted) == pytest.approx(special.digamma(3), abs=0.002)


def test_draws_that_miss_their_distribution_or_are_few_keep_equal_weights():
    points = np.random.default_rng(1).normal(size=(1000, 2))
    assert (control_weights(points, lambda x: 2 - x, 2) == 1).all()
    assert (control_weights(points[:30], np.negative, 2) == 1).all()
