"""The kinds of observation of a stock."""

from .catch import Catches
from .catch_at_age import CatchAtAge
from .composition import Ages, Lengths
from .index import Indices
from .kind import Observations
from .msy_priors import MsyPriors, YieldPriors
from .soft_bounds import SoftBounds
from .status import StatusPriors

KINDS: list[type[Observations]] = [
    Catches,
    Indices,
    CatchAtAge,
    Ages,
    Lengths,
    StatusPriors,
    MsyPriors,
    YieldPriors,
    SoftBounds,
]
