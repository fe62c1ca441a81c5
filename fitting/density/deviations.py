"""Standard normals to deviations, and those to multipliers of recruitment."""

from typing import Any

import numpy as np

from ...models.base import AUTOCORRELATION, NOISE_SD
from ...models.compiling.jit import jitable
from .autodiff.traced import lift, vector


@jitable
def autocorrelated(noise: Any, parameters: Any) -> tuple[Any, Any, Any]:
    """A stationary AR(1) series, its multipliers of mean 1, and the log density of `noise`."""
    sd, rho = parameters[NOISE_SD], parameters[AUTOCORRELATION]
    fresh, bias = sd * np.sqrt(1.0 - rho * rho), 0.5 * sd * sd
    deviation, factors, density = vector(len(noise)), vector(len(noise)), lift(0.0)
    for i in range(len(noise)):
        deviation[i] = rho * deviation[i - 1] + fresh * noise[i] if i else sd * noise[0]
        factors[i] = np.exp(deviation[i] - bias)
        density -= 0.5 * noise[i] * noise[i]
    return deviation, factors, density
