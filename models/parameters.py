"""A model's settings and parameters, and the types that equations take."""

from collections import namedtuple
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

Array = NDArray[np.float64]
# An equation takes floats, arrays of draws, traced or recorded numbers, or PyTensor's. These share no class.
Number: TypeAlias = Any  # one for each stock
Vector: TypeAlias = Any  # by parameter, age or year, along the last axis
Values = Mapping[str, Any]  # numbers and vectors, by name
Jitable = Callable[..., Any]  # a function that compiled code can call too
Packed: TypeAlias = Any  # numbers and arrays that are read by name, as compiled code takes them
PriorSpec = float | dict[str, Any]
Axes = tuple[str, ...]


class Settings(BaseModel):
    """A section of the study file."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


@dataclass(frozen=True)
class Parameter:
    """A named quantity and its domain. `closed` lists the ends at which it may be fixed."""

    name: str
    meaning: str
    unit: str = ""  # "{unit}" stands for the unit of catch, and "{rate}" for that of the harvest rate
    lower: float = 0.0
    upper: float = np.inf
    closed: tuple[float, ...] = ()


class ProcessError(NamedTuple):
    """What a model's yearly deviations act on. `effect_sd` is the prior sd of one sd of a covariate there."""

    sd: Parameter
    acts_on: str
    has_mean_one: bool  # or else its multipliers have a median of 1
    effect_sd: float


def layout_of(parameters: Sequence[Parameter]) -> Any:
    """Each one's place in a row of parameters, as in `row[AT.r]`. Compiled code can read it too."""
    places: Any = namedtuple("Layout", [each.name for each in parameters])  # type: ignore[misc]
    return places(*range(len(parameters)))


# Every model of a stock begins with these.
STOCK_PARAMETERS = (
    Parameter("K", "unfished biomass, B0", "{unit}"),
    Parameter("initial_depletion", "first year's biomass over K, before noise"),
)
STOCK = layout_of(STOCK_PARAMETERS)
