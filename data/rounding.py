"""Numbers as they are shown, rounded to what their uncertainty supports."""

import math
from typing import Any

_ENDS = ("q5", "median", "q95")


def number(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return "–"
    if value == 0 or not 1e-4 <= abs(value) < 1e13:
        return f"{value:.{digits}g}"
    places = digits - 1 - math.floor(math.log10(abs(value)))
    text = f"{round(value, places):,.{max(places, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def ends(band: Any, prefix: str = "") -> list[str]:
    """The 5%, 50% and 95% points, to the second digit of the interval's width, and two digits at least."""
    values = [band[prefix + end] if hasattr(band, "keys") else getattr(band, prefix + end) for end in _ENDS]
    width = values[2] - values[0]
    if not 0 < width < math.inf:
        return [number(value) for value in values]
    spare = [math.floor(math.log10(abs(value) or width)) - math.floor(math.log10(width)) for value in values]
    return [number(value, 2 + (more > 0)) for value, more in zip(values, spare, strict=True)]
