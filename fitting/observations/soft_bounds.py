"""JABBA's soft walls: beyond a bound, the prior falls as a normal tail in the logarithm."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ...models.compiling.arithmetic import greater, joined
from ...models.compiling.jit import inlined, jitable
from ...models.parameters import Array, Values
from ..density.autodiff.traced import lift
from ..density.layout import ABSENT, Layout
from ..density.packing import records
from ..problem.priors import Prior
from .kind import Distribution, Given, Observations, Predicted

_SD, _DEPLETION = 1000**-0.5, "depletion"


@inlined
def _excess(logged: Any, low: float, high: float) -> Any:
    """In sds."""
    return (greater(logged - high, 0.0) + greater(low - logged, 0.0)) / _SD


@jitable
def _density(rows: np.ndarray, parameters: Any, z: Any, predicted: Predicted) -> Any:
    density = lift(0.0)
    for row in rows:
        for t in range(len(predicted.catch) if row.at == ABSENT else 1):
            logged = predicted.log_depletion[t] if row.at == ABSENT else np.log(parameters[row.at])
            if not row.low <= logged.value <= row.high:
                excess = _excess(logged, row.low, row.high)
                density -= 0.5 * excess * excess
    return density


@dataclass(frozen=True, eq=False)
class SoftBounds(Observations):
    """One row bounds the depletion in every year of the catch. Each other row bounds a parameter."""

    name, dimension, role = "soft_bounds", "soft_bound", "prior"
    density, is_rare = _density, True

    @classmethod
    def read(cls, given: Given) -> Self:
        stated = [(key, *ends) for key, ends in (given.common.soft_bounds or {}).items()]
        return cls(pd.DataFrame(stated, columns=["key", "low", "high"]).astype({"low": float, "high": float}))

    def with_priors(self, priors: Mapping[str, Prior]) -> Self:
        names = [_DEPLETION, *(name for name, prior in priors.items() if not prior.is_fixed)]
        found = [
            (*row, name)
            for row in self.rows.itertuples(index=False)
            for name in names
            if f"{name}_".startswith(f"{row.key}_")
        ]
        return replace(self, rows=pd.DataFrame(found, columns=[*self.rows, "series"]))

    @property
    def _log_ends(self) -> Array:
        return np.log(self.rows[["low", "high"]].to_numpy(dtype=float) + 1e-300)

    def residual(self, values: Values) -> Any:
        found = None
        for name, ends in zip(self.rows["series"], self._log_ends, strict=True):
            own = (
                (values["biomass"][..., :-1] + 1e-300) / values["K"][..., None]
                if name == _DEPLETION
                else values[name][..., None]
            )
            excess = _excess(np.log(own), *ends)
            found = excess if found is None else joined(found, excess)
        return found

    def log_density(self, values: Values) -> Array:
        return -0.5 * self.residual(values) ** 2

    def log_kernel(self, values: Values) -> Any:
        return self.log_density(values).sum()

    def distribution(self, values: Values) -> Distribution:
        return Distribution(self.name, "Normal", {"mu": self.residual(values), "sigma": 1.0}, np.zeros(()))

    def packed(self, layout: Layout, power: float) -> np.ndarray:
        return records(
            at=layout.places(self.rows["series"]), low=self._log_ends[:, 0], high=self._log_ends[:, 1]
        )

    def sentences(self) -> list[str]:
        rows = self.rows.drop_duplicates("key").itertuples()
        kept = [f"{x.key} {f'from {x.low:g} to' if x.low else 'below'} {x.high:g}" for x in rows]
        return [f"Soft bounds keep {', '.join(kept)}."] if kept else []
