"""The systems, by the name that `stockfit simulate` takes."""

from ...data.keys import suggest
from ...data.messages import InputError
from ...data.text import quoted
from . import food_webs
from .base import System

SYSTEMS: dict[str, System] = {
    system.name: system for system in (food_webs.LOGISTIC, food_webs.LOTKA_VOLTERRA)
}


def system_named(name: str) -> System:
    if name not in SYSTEMS:
        raise InputError(f"There is no system {quoted(name)}. {suggest(name, SYSTEMS)}")
    return SYSTEMS[name]
