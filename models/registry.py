"""The models, by the name that `[model] kind` gives them."""

from .age.model import AgeStructured
from .base import Model
from .curves.shapes import BevertonHoltCurve, DepensatoryCurve, HockeyStickCurve, RickerCurve
from .delay.model import BevertonHolt
from .production.collapse import Allee, Catastrophe
from .production.flexible import Flexible
from .production.schaefer import Schaefer
from .production.skewed import Fox, PellaTomlinson

BUILT_IN: tuple[type[Model], ...] = (
    Flexible,
    Schaefer,
    Fox,
    PellaTomlinson,
    Allee,
    Catastrophe,
    BevertonHolt,
    AgeStructured,
    BevertonHoltCurve,
    DepensatoryCurve,
    RickerCurve,
    HockeyStickCurve,
)
MODELS = {model.kind: model for model in BUILT_IN}
