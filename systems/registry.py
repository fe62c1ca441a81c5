"""The systems, by the name that `stockfit simulate` takes."""

from ..data.keys import suggest
from ..data.messages import InputError
from ..data.text import quoted
from .base import System
from .equations import (
    anchovy,
    birth_death,
    constant_harvest,
    delay,
    foerster,
    food_chains,
    food_webs,
    forage,
    licences,
    roughy,
    spawners,
)

_IN_ORDER = (
    food_webs.LOGISTIC,
    delay.DELAYED_LOGISTIC,
    food_webs.LOTKA_VOLTERRA,
    food_webs.LOGISTIC_PREY,
    food_webs.HOLLING_2,
    food_webs.HOLLING_2_SCALED,
    food_webs.HOLLING_3,
    food_webs.MUTUALISM,
    food_webs.COMPETITION,
    food_chains.CHEMOSTAT,
    food_chains.FOOD_CHAIN,
    food_chains.HARVESTED_CHAIN,
    food_chains.COMPETING_PREDATORS,
    food_chains.ADAPTABLE_PREDATOR,
    foerster.VON_FOERSTER,
    foerster.CROWDED_FOERSTER,
    birth_death.BIRTH_DEATH,
    roughy.ROUGHY,
    roughy.ROUGHY_IBM,
    constant_harvest.EXPONENTIAL_HARVEST,
    constant_harvest.LOGISTIC_HARVEST,
    constant_harvest.ALLEE_HARVEST,
    spawners.COBWEB,
    anchovy.ANCHOVY,
    anchovy.ANCHOVY_MARKET,
    licences.DISCRETE_LOGISTIC,
    licences.LICENCES,
    forage.FORAGE_FISH,
)
SYSTEMS: dict[str, System] = {system.name: system for system in _IN_ORDER}


def system_named(name: str) -> System:
    if name not in SYSTEMS:
        raise InputError(f"There is no system {quoted(name)}. {suggest(name, SYSTEMS)}")
    return SYSTEMS[name]
