"""The kinds of observation of a stock."""

from .catch import Catches
from .index import Indices
from .kind import Observations
from .msy_priors import MsyPriors
from .soft_bounds import SoftBounds
from .status import StatusPriors
from .yield_prior import YieldPriors

KINDS: list[type[Observations]] = [Catches, Indices, StatusPriors, MsyPriors, YieldPriors, SoftBounds]
