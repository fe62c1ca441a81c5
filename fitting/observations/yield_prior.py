"""A prior on MSY, in any model. It acts as a lognormal observation."""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, Self

import numpy as np

from ...models.base import StockModel
from ...models.compiling.jit import jitable
from ...models.parameters import STOCK, Values
from ...models.reference_points import log_peak_yield
from ..density.autodiff.traced import lift, values_of, with_slopes
from ..density.layout import Layout
from ..density.packing import records
from .kind import Given, Predicted
from .status import StatedPriors, stated_rows


class PackedYield(NamedTuple):
    rows: np.ndarray
    row_length: int
    constants: Any


@cache
def _density_for(equilibrium_yield: Any) -> Any:
    def density(packed: PackedYield, parameters: Any, z: Any, predicted: Predicted) -> Any:
        total = lift(0.0)
        if not len(packed.rows):
            return total
        own = parameters[: packed.row_length]
        share, slopes = log_peak_yield(equilibrium_yield, values_of(own), packed.constants)
        log_msy = with_slopes(np.log(own[STOCK.K]) + share, own, slopes)
        for row in packed.rows:
            distance = (log_msy - row.log_value) / row.log_sd
            total -= 0.5 * distance * distance
        return total

    return jitable(density)


@dataclass(frozen=True, eq=False)
class YieldPriors(StatedPriors):
    model: StockModel

    name, dimension, keys = "yield_prior", "stated_msy", ("MSY",)

    @classmethod
    def read(cls, given: Given) -> Self:
        return cls(stated_rows("MSY", given, None), given.model)

    @property
    def compiled_density(self) -> Any:
        return _density_for(type(self.model).equilibrium_yield)

    def expected(self, values: Values) -> tuple[Any, Any]:
        known = [values[name] for name in ("peak_yield", "MSY") if name in values]
        msy = known[0] if known else values["K"] * self.model.recorded_msy(values)
        return msy[..., None] + 1e-300, self.rows["log_sd"].to_numpy()

    def packed(self, layout: Layout, power: float) -> PackedYield:
        rows = records(log_value=np.log(self.rows["value"]), log_sd=self.rows["log_sd"])
        return PackedYield(rows, self.model.row_length, self.model.constants)

    def sentences(self) -> list[str]:
        return [f"MSY has the prior {wording}." for wording in self.rows["wording"]]
