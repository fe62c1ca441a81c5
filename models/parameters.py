"""A model's parameters, and their places by name."""

from collections import namedtuple
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
PriorSpec = float | dict[str, Any]
Values = Mapping[str, Any]  # by name: arrays with a row for each draw, or PyTensor variables


@dataclass(frozen=True)
class Parameter:
    """A named quantity and its domain. `closed` lists the ends at which it may be fixed."""

    name: str
    meaning: str
    unit: str = ""  # "{unit}" stands for the unit of catch
    lower: float = 0.0
    upper: float = np.inf
    closed: tuple[float, ...] = ()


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
