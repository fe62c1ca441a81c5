"""Numbers and names in plain words, rounded to what the uncertainty supports."""

import math
from typing import Any

CONSTANT_POLICIES = {
    "catch": "Constant catch",
    "harvest_rate": "Constant rate",
    "fmsy_multiple": "Multiple of Fmsy",
    "current_f_multiple": "Multiple of current F",
}
_ENDS = ("q5", "median", "q95")


def number(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return "–"
    if value == 0 or not 1e-4 <= abs(value) < 1e13:
        return f"{value:.{digits}g}"
    places = digits - 1 - math.floor(math.log10(abs(value)))
    text = f"{round(value, places):,.{max(places, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def chance(probability: float) -> str:
    """A few thousand draws cannot show that anything is certain."""
    if probability < 0.01:
        return "<1%"
    return ">99%" if probability > 0.99 else f"{probability:.0%}"


def amount(value: float, unit: str, digits: int = 3) -> str:
    return f"{number(value, digits)} {unit}".strip()


def ends(band: Any, prefix: str = "") -> list[str]:
    """The 5%, 50% and 95% points, to the second digit of the interval's width, and two digits at least."""
    values = [band[prefix + end] if hasattr(band, "keys") else getattr(band, prefix + end) for end in _ENDS]
    width = values[2] - values[0]
    if not 0 < width < math.inf:
        return [number(value) for value in values]
    spare = [math.floor(math.log10(abs(value) or width)) - math.floor(math.log10(width)) for value in values]
    return [number(value, 2 + (more > 0)) for value, more in zip(values, spare, strict=True)]


def interval(band: Any, unit: str = "") -> str:
    low, median, high = ends(band)
    return f"{median} {unit}".strip() + f" ({low} to {high})"


def ratio(value: float) -> str:
    """To fixed places, so that the rows of a table can be told apart."""
    return f"{value:.2f}" if value < 10 else number(value, 2)


def change(share: float) -> str:
    return f"{share:+z.0%}".replace("+0%", "0%").replace("-", "−") if math.isfinite(share) else "–"


def stated_level(level: float | str) -> str:
    """A target or limit, as the study gives it."""
    return level if isinstance(level, str) else f"{100 * level:g}% of the unfished biomass"


def policy_name(policy: str, level: float, unit: str) -> str:
    shown = number(level, 5)
    names = {
        "catch": f"Catch {shown} {unit}".strip(),
        "harvest_rate": f"Harvest rate {shown}",
        "fmsy_multiple": f"{shown} × Fmsy",
        "current_f_multiple": f"{shown} × current F",
    }
    return names.get(policy, policy if level == 1 else f"{policy} × {shown}")


def assumption(row: Any) -> str:
    """A row of the sensitivity table."""
    names = {"base": "This fit", "scenario": str(row.level), "drop": f"without {row.level}"}
    level = str(row.level).removesuffix(".0")
    is_multiple = row.analysis in ("catch", "prior-power", "likelihood-power")
    return names.get(row.analysis, f"{row.factor} {'×' if is_multiple else '='} {level}")
