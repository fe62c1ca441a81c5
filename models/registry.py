"""The stock models, by the name that `[model] kind` gives them."""

from .age_structured import AgeStructured
from .base import StockModel
from .beverton_holt import BevertonHolt
from .schaefer import Schaefer

MODELS: dict[str, type[StockModel]] = {model.kind: model for model in (Schaefer, BevertonHolt, AgeStructured)}
