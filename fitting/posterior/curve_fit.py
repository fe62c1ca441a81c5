"""A fitted stock-recruit curve."""

from dataclasses import dataclass

from ..density.curve_density import PairDensity
from ..problem.curve_problem import CurveProblem
from .base import Posterior


@dataclass(frozen=True, eq=False)
class CurveFit(Posterior):
    problem: CurveProblem

    density = PairDensity
