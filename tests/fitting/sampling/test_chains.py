"""The sampler against distributions that are known in closed form."""

from typing import NamedTuple

import numpy as np
import pytest
from arviz_stats.base import array_stats
from numba import cfunc
from scipy import stats

from stockfit.fitting.density.calling import NOT_FINITE, SIGNATURE
from stockfit.fitting.sampling.chains import Chains, Tuning
from stockfit.fitting.sampling.metric import learned_metric, metric_of, times

LEVELS = np.array([0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99])


class Target(NamedTuple):
    size: int
    compiled: object
    packed: np.ndarray


@cfunc(SIGNATURE, error_model="numpy")
def normal(size, x, gradient, out, precision):
    out[0] = 0.0
    for i in range(size):
        gradient[i] = 0.0
        for j in range(size):
            gradient[i] -= precision[i * size + j] * x[j]
        out[0] += 0.5 * gradient[i] * x[i]
    return 0


@cfunc(SIGNATURE, error_model="numpy")
def funnel(size, x, gradient, out, _):
    """Neal's: x[0] is normal with sd 2, and is the log variance of x[1]."""
    pull = x[1] * np.exp(-x[0])
    out[0] = -(x[0] ** 2) / 8 - 0.5 * x[0] - 0.5 * x[1] * pull
    gradient[0], gradient[1] = -x[0] / 4 - 0.5 + 0.5 * x[1] * pull, -pull
    return 0 if np.isfinite(out[0] + gradient[0]) else NOT_FINITE


@cfunc(SIGNATURE, error_model="numpy")
def walled(size, x, gradient, out, walls):
    """A standard normal, which falls off below 0 as steeply as `walls[0]` says."""
    below = min(x[0], 0.0)
    out[0] = -0.5 * x[0] ** 2 - (0.5 * walls[0] * below**2 if below else 0.0)
    gradient[0] = -x[0] - (walls[0] * below if below else 0.0)
    return 0 if np.isfinite(out[0]) else NOT_FINITE


def run_on(target, draws, min_depth=0, target_accept=0.75):
    tuning = Tuning(300, draws, target_accept, 8, min_depth)
    starts = np.random.default_rng(0).uniform(0.1, 2, (4, target.size))
    return Chains(target, starts, tuning, 1, None).run_to(tuning)


def assert_quantiles(draws, quantiles):
    for level, quantile in zip(LEVELS, quantiles, strict=True):
        is_below = 1.0 * (draws < quantile)
        effective = array_stats.ess(is_below, chain_axis=0, draw_axis=1, method="mean")
        assert effective > 1000
        assert abs(is_below.mean() - level) < 4 * np.sqrt(level * (1 - level) / effective)


def skewed_covariance(size):
    rng = np.random.default_rng(2)
    axes, scales = np.linalg.qr(rng.normal(size=(size, size)))[0], np.geomspace(1e-3, 1e2, size)
    return scales[:, None] * ((axes * np.geomspace(1e-3, 10, size)) @ axes.T) * scales


@pytest.mark.parametrize("min_depth", [0, 4])
def test_a_thin_normal_in_any_units_is_sampled_with_long_steps(min_depth):
    covariance = skewed_covariance(12)
    run = run_on(Target(12, normal, np.linalg.inv(covariance).ravel()), 5000, min_depth)
    white = run.points @ np.linalg.inv(np.linalg.cholesky(covariance)).T
    assert_quantiles((white**2).sum(axis=2), stats.chi2(12).ppf(LEVELS))
    assert_quantiles(white[..., 5], stats.norm.ppf(LEVELS))
    assert not run.statistics["diverging"].any() and run.statistics["step_size"].mean() > 0.3


@pytest.mark.parametrize("min_depth", [0, 4])
def test_the_neck_of_a_funnel_is_reached_without_divergence(min_depth):
    run = run_on(Target(2, funnel, np.zeros(1)), 40_000, min_depth)
    assert_quantiles(run.points[..., 0], stats.norm(0, 2).ppf(LEVELS))
    assert run.statistics["diverging"].mean() < 1e-4


def test_a_steep_wall_is_followed_exactly():
    """Most steps that meet it are divided, so this fails if one that cannot be retraced is kept."""
    run, sd = run_on(Target(1, walled, np.array([399.0])), 100_000, 3, 0.6), 1 / 20
    left = sd / (1 + sd)
    below, above = (
        sd * stats.norm.ppf(LEVELS / left / 2),
        stats.norm.ppf(0.5 + (LEVELS - left) / (1 - left) / 2),
    )
    assert_quantiles(run.points[..., 0], np.where(left > LEVELS, below, above))
    assert not run.statistics["diverging"].any()


def test_a_cliff_is_reported_as_divergences():
    run = run_on(Target(1, walled, np.array([np.inf])), 200)
    assert run.statistics["diverging"].mean() > 0.05 and run.points.min() > 0


def test_thinning_loses_no_divergence():
    target, starts = Target(1, walled, np.array([np.inf])), np.arange(1.0, 5)[:, None]
    every, second = (
        Chains(target, starts, tuning, 1, None).run_to(tuning)
        for tuning in (Tuning(50, 200, 0.75, 8), Tuning(50, 100, 0.75, 8, thinning=2))
    )
    np.testing.assert_array_equal(second.points, every.points[:, 1::2])
    diverging = every.statistics["diverging"]
    assert (diverging[:, ::2] & ~diverging[:, 1::2]).any()
    np.testing.assert_array_equal(second.statistics["diverging"], diverging[:, ::2] | diverging[:, 1::2])


def matrix_of(metric):
    columns = np.empty((len(metric.before),) * 2)
    for unit, column in zip(np.eye(len(columns)), columns, strict=True):
        times(metric, unit, column, np.empty(len(metric.axes)))
    return columns.T


def test_a_normal_is_learned_from_few_draws_and_momenta_suit_it():
    covariance = skewed_covariance(12)
    root = np.linalg.cholesky(covariance)
    positions = np.random.default_rng(3).normal(size=(4, 15, 12)) @ root.T
    metric = learned_metric(
        positions, -positions @ np.linalg.inv(covariance), metric_of(np.diag(covariance) ** 0.5)
    )
    whitened = np.linalg.solve(root, np.linalg.solve(root, matrix_of(metric)).T)
    assert 0.6 < np.linalg.eigvalsh(whitened).min() < np.linalg.eigvalsh(whitened).max() < 1.6
    momenta = matrix_of(metric.inverse_root())
    np.testing.assert_allclose(momenta.T @ matrix_of(metric) @ momenta, np.eye(12), atol=1e-8)
