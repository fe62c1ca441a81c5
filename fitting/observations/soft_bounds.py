"""Soft bounds, as in JABBA, and the ceiling on B/K. Beyond one, the prior falls as a lognormal tail."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field

from ...data.keys import validated
from ...data.messages import InputError
from ...models.compiling.arithmetic import greater, joined
from ...models.parameters import Settings, Values, Vector
from ..priors.distributions import Prior
from .kind import Given, Observations, log_biomass

_JABBA_SD, _DEPLETION, _CEILING = 1000**-0.5, "depletion", "ceiling"


class Ceiling(Settings):
    level: float = Field(gt=0)
    sigma: float = Field(gt=0)


@dataclass(frozen=True, eq=False)
class SoftBounds(Observations):
    """A row of the `series` "depletion" bounds it in every year of the catch. Others bound a parameter."""

    years: int

    name, dimension, role = "soft_bounds", "soft_bound", "prior"
    keys = (_CEILING,)

    @classmethod
    def read(cls, given: Given) -> Self:
        stated = [(key, *ends, _JABBA_SD) for key, ends in (given.common.soft_bounds or {}).items()]
        if (spec := given.specs[_CEILING]) != []:
            if not isinstance(spec, dict):
                raise InputError("priors.ceiling: write it as { level = 1.5, sigma = 0.2 }, or [] for none.")
            ceiling = validated(Ceiling, spec, "priors.ceiling")
            stated.append((_CEILING, 0.0, ceiling.level, ceiling.sigma))
        numbers = dict.fromkeys(("low", "high", "sd"), float)
        return cls(pd.DataFrame(stated, columns=["key", *numbers]).astype(numbers), len(given.history.years))

    def with_priors(self, priors: Mapping[str, Prior]) -> Self:
        names = [_DEPLETION, *(name for name, prior in priors.items() if not prior.is_fixed)]
        bounded = [
            (*row, name)
            for row in self.rows.itertuples(index=False)
            for name in names
            if f"{name}_".startswith(f"{_DEPLETION if row.key == _CEILING else row.key}_")
        ]
        return replace(self, rows=pd.DataFrame(bounded, columns=[*self.rows, "series"]))

    def residual(self, values: Values) -> Vector:
        """How far it is beyond a bound, in sds."""
        excesses = []
        for row in self.rows.itertuples():
            logs = np.log(values["K" if row.series == _DEPLETION else row.series])[..., None]
            logs = log_biomass(values)[..., : self.years] - logs if row.series == _DEPLETION else logs
            below = greater(np.log(row.low) - logs, 0.0) if row.low else 0.0
            excesses.append((greater(logs - np.log(row.high), 0.0) + below) * (1.0 / row.sd))
        return reduce(joined, excesses)

    def log_density(self, values: Values) -> Vector:
        return -0.5 * self.residual(values) ** 2

    def sentences(self) -> list[str]:
        is_ceiling = self.rows["key"] == _CEILING
        bounds = self.rows[~is_ceiling].drop_duplicates("key").itertuples()
        kept = [f"{x.key} {f'from {x.low:g} to' if x.low else 'below'} {x.high:g}" for x in bounds]
        sentences = [f"Soft bounds keep {', '.join(kept)}."] if kept else []
        return sentences + [
            f"In each year that B/K is above {x.high:g}, the prior falls as a tail of log sd {x.sd:g}."
            for x in self.rows[is_ceiling].itertuples()
        ]
