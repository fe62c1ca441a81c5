"""What a stock-recruit curve is. It is fitted to pairs of spawners and recruits, with no catch."""

from typing import Any, ClassVar

import numpy as np

from ..base import Model
from ..compiling.formula import ModelFormula, values_at
from ..compiling.jit import jitable
from ..parameters import Array, Jitable, Number, Parameter, PriorSpec, Values, Vector
from ..recruitment import ON_RECRUITS


@jitable
def logarithm(recruits: Jitable, spawners: Number, parameters: Vector, settings: Any) -> Number:
    return np.log(recruits(spawners, *parameters))


class Curve(Model):
    """`recruits(spawners, ...)` is the mean recruitment. It is proportional to its first parameter."""

    recruits: ClassVar[Jitable]
    formula: ModelFormula
    process_error = ON_RECRUITS._replace(
        sd=Parameter("recruitment_sd", "sd of log recruitment about the curve")
    )

    def __init__(self, settings: Any) -> None:
        super().__init__(settings)
        self.formula = ModelFormula(type(self).recruits, logarithm, 0, len(self.parameters))
        self.description = f"With S spawners, the mean recruitment is {self.equation}."

    def own_priors(self, spawners: float, recruits: float) -> dict[str, PriorSpec]:
        """Defaults that scale with the geometric means of the data."""
        raise NotImplementedError

    def log_recruits(self, values: Values, spawners: Array) -> Array:
        """The curve in an average year. `spawners` has a row for each draw."""
        parameters, formula = self.rows(values), self.formula.compiled()
        return np.column_stack([values_at(each.copy(), parameters, formula) for each in spawners.T])
