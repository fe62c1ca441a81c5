"""The noise processes. A fit has the first that its priors choose."""

from collections.abc import Iterable

import numpy as np

from ..base import Model
from ..parameters import Parameter
from .autoregressive import Autoregressive
from .process import Noise

NOISES: list[type[Noise]] = [Autoregressive]


def noise_for(model: Model, years: np.ndarray, priors: Iterable[str]) -> Noise:
    return next(each for each in NOISES if each.is_chosen_by(priors))(model.process_error, years)


def parameters_with_noise(model: type[Model]) -> list[Parameter]:
    """All that a model can have, under any process."""
    of_noise = [each for noise in NOISES for each in noise.own_parameters(model.process_error)]
    return [*model.parameters, model.process_error.sd, *of_noise]
