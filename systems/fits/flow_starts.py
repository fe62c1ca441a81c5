"""Where the chains of a flow's fit begin. A path that is a whole cycle out fits at a false peak."""

import numpy as np
from scipy import optimize

from ...data.messages import InputError
from ...fitting.density.modes import separate_peaks
from ...models.parameters import Array
from .flow_density import FlowDensity

MOST_STEPS = 8192
_TRIES = 12
_SHARES_OF_SERIES = (0.125, 0.25, 0.5, 1.0, 1.0)
_FIRST_SD, _FAR = 0.3, 30.0
_RIVAL = 6.0  # in log density: a peak this near the best gets chains too, so that R-hat can tell


def starting_points(density: FlowDensity, chains: int, rng: np.random.Generator) -> Array:
    """One for each chain, from the rival peaks in turn. Also sets the density's step, to suit the best."""
    _refine_step(density, np.zeros(density.size), 0.01)
    density.step = min(density.step, density.times[-1] / 256)
    guesses = np.vstack([np.zeros(density.size), rng.standard_normal((_TRIES - 1, density.size))])
    peaks = sorted((_climb(density, guess) for guess in guesses), key=lambda peak: peak[0])
    least, best, _ = peaks[0]
    if not np.isfinite(density.log_paths(best, density.times)[np.isfinite(density.logs)]).all():
        raise InputError(
            "No path that these priors allow stays positive and finite through the observations. Centre the "
            "priors on values that suit the data's units, as in --set 'priors.K={range=[50, 200]}'."
        )
    density.step = density.times[-1] / 32
    noise = min(density.values(best)[f"{state}_sd"] for state in density.flow.states)
    _refine_step(density, best, 0.005 * noise)
    rivals = [(z, spread) for cost, z, spread in peaks if cost < least + _RIVAL]
    rivals = [rivals[i] for i in separate_peaks(density, np.array([z for z, _ in rivals]))]
    points = [z + spread @ rng.standard_normal(len(z)) for z, spread in (rivals * chains)[:chains]]
    return np.clip(points, -6.5, 6.5)


def _refine_step(density: FlowDensity, z: Array, tolerance: float) -> None:
    while density.step > density.times[-1] / MOST_STEPS:
        # A quarter, since the gaps between observations may already be shorter than a half.
        rough, fine = (density.log_paths(z, density.times, density.step / n) for n in (1, 4))
        if density.step <= np.diff(density.times).max() and np.abs(rough - fine).max() < tolerance:
            return
        density.step /= 2


def _climb(density: FlowDensity, z: Array) -> tuple[float, Array, Array]:
    """Least squares on more and more of the series. Returns the cost, the peak and its Cholesky spread."""
    noises = [f"{state}_sd" for state in density.flow.states]
    sds = np.full(len(noises), _FIRST_SD)

    def gaps(at: Array, rows: int) -> Array:
        found = density.log_paths(at, density.times[:rows]) - density.logs[:rows]
        return np.where(np.isfinite(density.logs[:rows]), np.nan_to_num(found, nan=_FAR).clip(-_FAR, _FAR), 0)

    def residuals(at: Array, rows: int) -> Array:
        return np.append(gaps(at, rows) / sds, at)

    counts = np.isfinite(density.logs).sum(axis=0)
    for share in _SHARES_OF_SERIES:
        rows = max(3, round(share * len(density.times)))
        found = optimize.least_squares(residuals, z, args=(rows,), max_nfev=25, ftol=1e-4)
        z = found.x.clip(-6.0, 6.0)
        if share == 1:
            sizes = np.sqrt((gaps(z, rows) ** 2).sum(axis=0) / counts.clip(min=1))
            for name, size in zip(noises, sizes, strict=True):
                if name in density.names:
                    z[density.names.index(name)] = np.clip(density.coordinate(name, size), -6.0, 6.0)
            sds = np.array([density.values(z)[name] for name in noises])
    cost = 0.5 * (residuals(z, len(density.times)) ** 2).sum() + counts @ np.log(sds)
    # The noise's coordinates have no residuals of their own, so they borrow a modest precision.
    _, strengths, directions = np.linalg.svd(np.vstack([found.jac, 2 * np.eye(len(z))]), full_matrices=False)
    return cost, z, directions.T / strengths
