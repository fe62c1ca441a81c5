"""Soft bounds, as in JABBA, and the ceiling on B/K. Beyond one, the prior falls as a lognormal tail."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import Field

from ...data.keys import validated
from ...data.messages import InputError
from ...models.base import Settings
from ...models.compiling.arithmetic import greater, joined
from ...models.compiling.jit import inlined, jitable
from ...models.parameters import Array, Values
from ..density.autodiff.traced import lift
from ..density.layout import ABSENT, Layout
from ..density.packing import records
from ..problem.priors import Prior
from .kind import Distribution, Given, Observations, Predicted

_JABBA_SD, _DEPLETION, _CEILING = 1000**-0.5, "depletion", "ceiling"


class Ceiling(Settings):
    level: float = Field(gt=0)
    sigma: float = Field(gt=0)


@inlined
def _excess(logged: Any, low: float, high: float, sd: float) -> Any:
    """In sds."""
    return (greater(logged - high, 0.0) + greater(low - logged, 0.0)) / sd


@jitable
def _density(rows: np.ndarray, parameters: Any, z: Any, predicted: Predicted) -> Any:
    density = lift(0.0)
    for row in rows:
        for t in range(len(predicted.catch) if row.at == ABSENT else 1):
            logged = predicted.log_depletion[t] if row.at == ABSENT else np.log(parameters[row.at])
            if not row.low <= logged.value <= row.high:
                excess = _excess(logged, row.low, row.high, row.sd)
                density -= 0.5 * excess * excess
    return density


@dataclass(frozen=True, eq=False)
class SoftBounds(Observations):
    """A row of the `series` "depletion" bounds it in every year of the catch. Others bound a parameter."""

    name, dimension, role = "soft_bounds", "soft_bound", "prior"
    keys, density = (_CEILING,), _density

    @classmethod
    def read(cls, given: Given) -> Self:
        stated = [(key, *ends, _JABBA_SD) for key, ends in (given.common.soft_bounds or {}).items()]
        if (spec := given.specs[_CEILING]) != []:
            if not isinstance(spec, dict):
                raise InputError("priors.ceiling: write it as { level = 1.5, sigma = 0.2 }, or [] for none.")
            ceiling = validated(Ceiling, spec, "priors.ceiling")
            stated.append((_CEILING, 0.0, ceiling.level, ceiling.sigma))
        numbers = dict.fromkeys(("low", "high", "sd"), float)
        return cls(pd.DataFrame(stated, columns=["key", *numbers]).astype(numbers))

    def with_priors(self, priors: Mapping[str, Prior]) -> Self:
        names = [_DEPLETION, *(name for name, prior in priors.items() if not prior.is_fixed)]
        found = [
            (*row, name)
            for row in self.rows.itertuples(index=False)
            for name in names
            if f"{name}_".startswith(f"{_DEPLETION if row.key == _CEILING else row.key}_")
        ]
        return replace(self, rows=pd.DataFrame(found, columns=[*self.rows, "series"]))

    @property
    def _log_ends(self) -> Array:
        return np.log(self.rows[["low", "high"]].to_numpy(dtype=float) + 1e-300)

    def residual(self, values: Values) -> Any:
        found = None
        for name, ends, sd in zip(self.rows["series"], self._log_ends, self.rows["sd"], strict=True):
            own = (
                (values["biomass"][..., :-1] + 1e-300) / values["K"][..., None]
                if name == _DEPLETION
                else values[name][..., None]
            )
            excess = _excess(np.log(own), *ends, sd)
            found = excess if found is None else joined(found, excess)
        return found

    def log_density(self, values: Values) -> Array:
        return -0.5 * self.residual(values) ** 2

    def log_kernel(self, values: Values) -> Any:
        return self.log_density(values).sum()

    def distribution(self, values: Values) -> Distribution:
        return Distribution(self.name, "Normal", {"mu": self.residual(values), "sigma": 1.0}, np.zeros(()))

    def packed(self, layout: Layout, power: float) -> np.ndarray:
        (low, high), sd = self._log_ends.T, self.rows["sd"].to_numpy(dtype=float)
        return records(at=layout.places(self.rows["series"]), low=low, high=high, sd=sd)

    def sentences(self) -> list[str]:
        is_ceiling = self.rows["key"] == _CEILING
        bounds = self.rows[~is_ceiling].drop_duplicates("key").itertuples()
        kept = [f"{x.key} {f'from {x.low:g} to' if x.low else 'below'} {x.high:g}" for x in bounds]
        found = [f"Soft bounds keep {', '.join(kept)}."] if kept else []
        return found + [
            f"In each year that B/K is above {x.high:g}, the prior falls as a tail of log sd {x.sd:g}."
            for x in self.rows[is_ceiling].itertuples()
        ]
