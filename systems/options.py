"""A system's settings: their domains, and whether a default is the paper's or stockfit's own."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, FiniteFloat, TypeAdapter, ValidationError

from ..data.keys import suggest
from ..data.messages import InputError
from ..data.text import listing, quoted

Values = Mapping[str, Any]
LARGEST, SMALLEST = 1e12, 1e-30
_SPAN = "[low, high], with low first"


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
        domain, wanted = self._domain()
        is_whole = self.kind == "count" and isinstance(value, float) and value.is_integer()
        try:
            given = int(value) if is_whole else list(value) if isinstance(value, tuple) else value
            return TypeAdapter(domain).validate_python(given, strict=True)
        except ValidationError as error:
            wanted = str(error.errors()[0].get("ctx", {}).get("error", wanted))
        shown = str(value).lower() if isinstance(value, bool) else str(value)
        raise InputError(f"{self.name} ({self.meaning}): {quoted(shown)} will not do. Give {wanted}.")

    def _domain(self) -> tuple[Any, str]:
        """As a type for pydantic, and in words."""
        bounds = Field(ge=self.lower, le=self.upper) if self.closed else Field(gt=self.lower, le=self.upper)
        span = f"{'from' if self.closed else 'above'} {self.lower:g} up to {self.upper:g}"
        return {
            "choice": (Literal[self.choices or ""], f"one of {listing(self.choices, 20)}"),
            "switch": (bool, "true or false"),
            "span": (Annotated[list[FiniteFloat], AfterValidator(_in_order)], _SPAN),
            "count": (Annotated[int, bounds], f"a whole number from {self.lower:,.0f} to {self.upper:,.0f}"),
            "number": (Annotated[float, bounds, AfterValidator(_not_tiny)], f"a number {span}"),
        }[self.kind]


def _in_order(span: list[float]) -> list[float]:
    if len(span) != 2 or span[0] >= span[1]:
        raise ValueError(_SPAN)
    return span


def _not_tiny(value: float) -> float:
    if 0 < abs(value) < SMALLEST:
        raise ValueError(f"a number of {SMALLEST:g} or more")
    return value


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
