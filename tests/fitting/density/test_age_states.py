"""The density in the logarithms of N and F, and the map that whitens it."""

import numpy as np
import pytest
from fits import problem_of
from lowestoft_stock import lowestoft_stock

from stockfit.fitting.density.coordinates.banded import banded_map, plain_points
from stockfit.fitting.density.registry import density_of
from stockfit.fitting.density.starts import starts_for

EXTRAS = {
    "model": {"regimes": [2021], "errors": "student-t", "recruitment": "ricker"},
    "priors": {"M": {"range": [0.2, 0.5]}, "catch_multiplier": {"range": [1, 1.4]}, "catch_sd": 0.1},
}
EXTRAS["priors"] |= {
    "observation_sd": 0.3,
    "catch_at_age_sd": 0.2,
}  # uncompiled, PyTensor adds 32 terms at most
CASES = {"defaults": (1, (0.0, 0.0), {}), "age 0 with extras": (0, (0.5, 0.3), EXTRAS)}


def source_and_keys(folder, name):
    first_age, early, keys = CASES[name]
    return lowestoft_stock(folder, 2, 8, 4, first_age, early).files, keys


@pytest.mark.parametrize("name", CASES)
def test_the_gradient_of_the_states_matches_finite_differences(tmp_path, name, numerical_gradient):
    density = density_of(problem_of(*source_and_keys(tmp_path, name)))
    for point in starts_for(density, seed=3)[:3]:
        expected = numerical_gradient(lambda z: density(z)[0], point)
        np.testing.assert_allclose(density(point)[1], expected, rtol=1e-4, atol=1e-4)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", CASES)
def test_the_states_have_the_posterior_of_the_generative_model(tmp_path, name, engines_agree):
    engines_agree(*source_and_keys(tmp_path, name))


def test_the_map_whitens_a_normal_with_a_band_and_a_border():
    class Normal:
        def evaluate(self, points):
            slopes = (mean - points) @ precision
            return slopes, 0.5 * (slopes * (points - mean)).sum(axis=1)

    rng, size = np.random.default_rng(1), 60
    root = 30 * (np.eye(size) + 0.4 * np.eye(size, k=1))
    root[:, :2] += rng.normal(size=(size, 2))
    shuffled = [0, 1, *rng.permutation(range(2, size))]
    precision, mean = (root.T @ root)[np.ix_(shuffled, shuffled)], rng.normal(size=size)
    banded = banded_map(Normal(), np.zeros(size), 2)
    axes = plain_points(banded, np.eye(size)) - mean
    np.testing.assert_allclose(axes @ precision @ axes.T, np.eye(size), atol=1e-3)
    assert len(banded.cells) <= 4 * size
