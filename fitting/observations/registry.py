"""The kinds of observation of a stock."""

from .catch import Catches
from .index import Indices
from .kind import Observations
from .status import StatusPriors

KINDS: list[type[Observations]] = [Catches, Indices, StatusPriors]
