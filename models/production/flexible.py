"""The default model: production of an estimated shape, with good and bad years that come in runs.

Its default priors were chosen on half of each collection of real stocks;
see `docs/evidence/accuracy.md`.
"""

from typing import Any

import numpy as np

from ..base import CommonDefaults
from ..life_history import LIFE_HISTORIES, lognormal
from ..parameters import STOCK_PARAMETERS, Parameter, PriorSpec
from .model import ProductionModel
from .skewed import SHAPE
from .step import flexible_crowding

_SHAPE, _HIGHEST_SHAPE = 1.4, 8.0  # Bmsy is 0.43 K and 0.74 K
_NOISE_MULTIPLE = 1.7  # the sd of persistent deviations, over that of independent ones


def flexible(depletion: Any, r: Any, shape: Any) -> Any:
    return -0.5 * r * shape * depletion * flexible_crowding(np.log(depletion), shape)[0]


class Flexible(ProductionModel):
    kind = "flexible"
    title = "surplus production of estimated shape, with persistent noise"
    equation = "(r / 2) m B (1 - P^(m - 1)) / (m - 1), where m is the shape; above K, -(r / 2) m B ln P"
    parameters = (*STOCK_PARAMETERS, Parameter("r", "rate of growth: twice Fmsy", "per year"), SHAPE)
    productivity = ("r",)  # few data tell the shape: it is there to carry its doubt into the status
    production = flexible
    is_written_out = True
    # This model can blame a decline on bad years, so it leans to a large, healthy stock. These lean back.
    common_defaults = CommonDefaults(0.6, (2.5, 1.2), (1.2, 2.0), (0.15, 1.0))

    def typical_shape(self) -> tuple[float, ...]:
        return (_SHAPE,)

    def default_priors(self, resilience: str) -> dict[str, PriorSpec]:
        life = LIFE_HISTORIES[resilience]
        return {
            "r": lognormal(0.2, 0.9) if resilience == "unknown" else {"range": list(life.growth_range)},
            "shape": {"dist": "lognormal", "median": _SHAPE, "sigma": 0.9, "upper": _HIGHEST_SHAPE},
            "process_sd": lognormal(round(_NOISE_MULTIPLE * life.process_sd, 3), 0.5),
            "autocorrelation": {"dist": "beta", "alpha": 6.0, "beta": 4.0},
        }
