"""Stocks that grow poorly when scarce, and so can tip. In both, r is about the greatest growth per head."""

from ..life_history import lognormal
from ..parameters import STOCK_PARAMETERS, Number, Parameter, PriorSpec
from .model import ProductionModel

_RATE = Parameter("r", "greatest rate of growth per unit of biomass", "per year")
_THRESHOLD, _IMMIGRATION = 0.05, 0.008
_MOST_IMMIGRATION = 0.034  # with more, e (1 + e)² passes 1/27, and the curve no longer folds


def allee(depletion: Number, r: Number, threshold: Number) -> Number:
    """Panova's (2008) k p (1 - p/N) (p/M - 1), with threshold A = M/N and k = 4 r A / (1 - A)²."""
    return 4.0 * r * depletion * (1.0 - depletion) * (depletion - threshold) / (1.0 - threshold) ** 2


def catastrophe(depletion: Number, r: Number, immigration: Number) -> Number:
    """Flöttmann's a + r x² (1 - x/K), with x in units of its unfished equilibrium."""
    squared = depletion * depletion
    return 4.0 * r * (squared * (1.0 - depletion) + immigration * (1.0 - squared * depletion))


class Allee(ProductionModel):
    kind = "allee"
    title = "surplus production with an Allee threshold"
    equation = "4 r B (1 - P) (P - A) / (1 - A)², where A is the threshold"
    parameters = (
        *STOCK_PARAMETERS,
        _RATE,
        Parameter("threshold", "B/K below which the stock dies out unfished", upper=1.0, closed=(0.0,)),
    )
    productivity = ("r", "threshold")
    production = allee
    threshold_fishing = 0.0

    def typical_shape(self) -> tuple[float, ...]:
        return (_THRESHOLD,)

    def shape_priors(self) -> dict[str, PriorSpec]:
        return {"threshold": {"dist": "beta", "alpha": 1.5, "beta": 22.0}}


class Catastrophe(ProductionModel):
    kind = "catastrophe"
    title = "surplus production with schooling and immigration"
    equation = "4 r K (P² (1 - P) + e (1 - P³)), where e is the immigration"
    parameters = (
        *STOCK_PARAMETERS,
        _RATE,
        Parameter("immigration", "yearly inflow, over 4 r K", upper=_MOST_IMMIGRATION, closed=(0.0,)),
    )
    productivity = ("r", "immigration")
    production = catastrophe
    threshold_fishing = 1.0  # immigrants always rescue an unfished stock

    def typical_shape(self) -> tuple[float, ...]:
        return (_IMMIGRATION,)

    def shape_priors(self) -> dict[str, PriorSpec]:
        return {"immigration": lognormal(_IMMIGRATION, 1.0)}
