"""The models, by the name that `[model] kind` gives them."""

from .age_structured import AgeStructured
from .base import Model
from .beverton_holt import BevertonHolt
from .collapse import Allee, Catastrophe
from .curves import BevertonHoltCurve, DepensatoryCurve, HockeyStickCurve, RickerCurve
from .schaefer import Schaefer
from .skewed import Fox, PellaTomlinson

BUILT_IN: tuple[type[Model], ...] = (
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
