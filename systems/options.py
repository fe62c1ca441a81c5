"""A system's settings: their domains, and whether a default is the paper's or stockfit's own."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ..data.keys import suggest
from ..data.messages import InputError
from ..data.text import listing, quoted

Values = Mapping[str, Any]
LARGEST, SMALLEST = 1e12, 1e-30


@dataclass(frozen=True)
class Setting:
    """A number lies above `lower`, or on it if `closed`, and at most at `upper`."""

    name: str
    default: Any
    meaning: str
    published: bool = False
    kind: Literal["number", "count", "choice", "switch", "span"] = "number"
    lower: float = 0.0
    upper: float = LARGEST
    closed: bool = False
    choices: tuple[str, ...] = ()

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "count")

    def checked(self, value: Any) -> Any:
        if self.kind == "choice":
            return self._held(value, value in self.choices, f"one of {listing(self.choices, 20)}")
        if self.kind == "switch":
            return self._held(value, isinstance(value, bool), "true or false")
        if self.kind == "span":
            is_pair = isinstance(value, list | tuple) and len(value) == 2 and all(map(_is_number, value))
            return list(self._held(value, is_pair and value[0] < value[1], "[low, high], with low first"))
        is_inside = _is_number(value) and (self.lower < value <= self.upper or self._is_on_edge(value))
        if self.kind == "count":
            wanted = f"a whole number from {self.lower:,.0f} to {self.upper:,.0f}"
            return int(self._held(value, is_inside and value == int(value), wanted))
        wanted = f"a number {'from' if self.closed else 'above'} {self.lower:g} up to {self.upper:g}"
        self._held(value, is_inside, wanted)
        return float(self._held(value, not 0 < abs(value) < SMALLEST, f"a number of {SMALLEST:g} or more"))

    def _is_on_edge(self, value: float) -> bool:
        return self.closed and value == self.lower

    def _held(self, value: Any, holds: bool, wanted: str) -> Any:
        if not holds:
            shown = str(value).lower() if isinstance(value, bool) else str(value)
            raise InputError(f"{self.name} ({self.meaning}): {quoted(shown)} will not do. Give {wanted}.")
        return value


def _is_number(value: Any) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    return isinstance(value, int) and not isinstance(value, bool) and abs(value) < 2**63


def published(name: str, default: float, meaning: str, **domain: Any) -> Setting:
    return Setting(name, default, meaning, published=True, **domain)


def chosen(name: str, default: float | None, meaning: str, **domain: Any) -> Setting:
    """A default that the paper does not supply."""
    return Setting(name, default, meaning, **domain)


def count(name: str, default: int | None, meaning: str, lower: int, upper: int, **origin: Any) -> Setting:
    return Setting(name, default, meaning, kind="count", lower=lower, upper=upper, closed=True, **origin)


def choice(name: str, choices: Iterable[str], meaning: str) -> Setting:
    """The first is the default."""
    choices = tuple(choices)
    return Setting(name, choices[0], meaning, kind="choice", choices=choices)


def switch(name: str, default: bool, meaning: str) -> Setting:
    return Setting(name, default, meaning, kind="switch")


SEED = count("seed", 1, "the same seed gives the same numbers", 0, 2**63 - 1)


def resolved(settings: Iterable[Setting], given: Values, owner: str) -> dict[str, Any]:
    """The defaults, with what was given checked and laid over them."""
    known = {setting.name: setting for setting in settings}
    for name in given:
        if name not in known:
            raise InputError(f"{owner} has no setting {quoted(name)}. {suggest(name, known)}")
    return {
        name: each.checked(given[name]) if name in given else each.default for name, each in known.items()
    }
