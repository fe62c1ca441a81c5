"""The compiled densities, by the form of a problem."""

from collections.abc import Callable

from ..problem.definition import Definition
from .age_states_density import AgeStatesDensity
from .biomass_density import PATHS, BiomassDensity
from .compiled import CompiledDensity
from .curve_density import PairDensity
from .recorded_density import RecordedDensity

_DENSITIES: dict[str, Callable[..., CompiledDensity]] = {
    **dict.fromkeys(PATHS, BiomassDensity),
    "recorded": RecordedDensity,
    "age-states": AgeStatesDensity,
    "curve": PairDensity,
}


def density_of(problem: Definition) -> CompiledDensity:
    return _DENSITIES[problem.form](problem)
