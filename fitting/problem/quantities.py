"""Reference points and status, derived draw by draw."""

from typing import Any

import numpy as np

from ...models.base import Equilibrium, StockModel
from ...models.compiling.arithmetic import greater
from ...models.parameters import Array, Parameter, Values
from ...models.reference_points import tipping_points

DERIVED = (
    Parameter("MSY", "maximum sustainable yield, without noise", "{unit}"),
    Parameter("Bmsy", "biomass that gives MSY", "{unit}"),
    Parameter("Fmsy", "harvest rate that gives MSY", "{rate}"),
    Parameter("depletion", "biomass over unfished biomass in the last year"),
    Parameter("B_Bmsy", "biomass over Bmsy in the last year"),
    Parameter("F_Fmsy", "harvest rate over Fmsy in the last year"),
)
OCCASIONAL = (
    Parameter("B0", "unfished biomass in the most productive regime, on which the status is based", "{unit}"),
    Parameter(
        "peak_yield", "greatest yield at any rate that the model allows, where MSY is a proxy", "{unit}"
    ),
)
COLLAPSE = (
    Parameter("B_threshold", "biomass below which the stock collapses", "{unit}"),
    Parameter("F_tipping", "harvest rate above which it collapses from any biomass", "{rate}"),
    Parameter("tipping_margin", "how far that rate is above Fmsy, as a share of Fmsy"),
    Parameter("F_recovery", "harvest rate below which a collapsed stock returns; 0 if it cannot", "{rate}"),
)
PER_RECRUIT = (
    Parameter(
        "SPR", "spawning potential ratio: spawners per recruit under the last year's fishing, over unfished"
    ),
    Parameter("SPR_msy", "spawning potential ratio at Fmsy"),
    Parameter("F_spr", "harvest rate that gives the target spawning potential ratio", "{rate}"),
    Parameter("B_spr", "biomass at rest under that rate", "{unit}"),
    Parameter("yield_spr", "yield at rest under that rate", "{unit}"),
)


def status_against(best: Equilibrium, values: Values) -> dict[str, Any]:
    """The quantities of `DERIVED`, given the equilibrium of greatest yield."""
    unfished = values.get("B0", values["K"])
    depletion = values["biomass"][..., -2] / unfished
    return {
        "MSY": values["K"] * best.surplus,
        "Bmsy": unfished * best.depletion,
        "Fmsy": best.rate,
        "depletion": depletion,
        "B_Bmsy": depletion / greater(best.depletion, 1e-12),
        "F_Fmsy": values["harvest_rate"][..., -1] / greater(best.rate, 1e-12),
    }


def collapse_quantities(model: StockModel, values: Values) -> dict[str, Array]:
    if model.threshold_fishing is None:
        return {}
    tipping = tipping_points(model, model.rows(values), model.threshold_fishing * values["Fmsy"])
    return {
        "B_threshold": tipping.threshold * values["K"],
        "F_tipping": tipping.rate,
        "tipping_margin": tipping.rate / np.maximum(values["Fmsy"], 1e-12) - 1.0,
        "F_recovery": tipping.recovery,
    }
