"""Chances, amounts and names in plain words."""

import math
from collections.abc import Mapping
from typing import Any

from ..data.rounding import ends, number
from ..fitting.settings.levels import LIMIT_NAMES, LimitNames
from ..models.reference_points import PROXY, SOME_DRAWS

CONSTANT_POLICIES = {
    "catch": "Constant catch",
    "harvest_rate": "Constant rate",
    "fmsy_multiple": "Multiple of Fmsy",
    "current_f_multiple": "Multiple of current F",
}


def chance(probability: float) -> str:
    """A few thousand draws cannot show that anything is certain."""
    if probability < 0.01:
        return "<1%"
    return ">99%" if probability > 0.99 else f"{probability:.0%}"


def amount(value: float, unit: str, digits: int = 3) -> str:
    return f"{number(value, digits)} {unit}".strip()


def follows_ices(summary: Mapping[str, Any]) -> bool:
    return "convention" in summary


def limit_names(summary: Mapping[str, Any]) -> LimitNames:
    return LIMIT_NAMES[summary.get("convention", "stockfit")]


def percent_of_status(summary: Mapping[str, Any]) -> int:
    """Of the intervals in the sentences on status."""
    return 95 if follows_ices(summary) else 90


def interval(band: Any, unit: str = "", percent: int = 90) -> str:
    low, median, high = ends(band, percent=percent)
    return f"{median} {unit}".strip() + f" ({low} to {high})"


def ratio(value: float) -> str:
    """To fixed places, so that the rows of a table can be told apart."""
    return f"{value:.2f}" if value < 10 else number(value, 2)


def _short_of_all(share: float) -> float:
    """Only a fall to nothing is one of 100%."""
    return max(share, -0.99) if share > -1 else share


def change(share: float) -> str:
    shown = f"{_short_of_all(share):+z.0%}".replace("+0%", "0%").replace("-", "−")
    return shown if math.isfinite(share) else "–"


def above_or_below(share: float) -> str:
    size = f"{abs(_short_of_all(share)):,.0%}"
    return "about the same as" if size == "0%" else f"{size} {'above' if share > 0 else 'below'}"


def stated_level(level: float | str) -> str:
    """A target or limit, as the study gives it."""
    if not isinstance(level, str):
        return f"{100 * level:g}% of the unfished biomass"
    is_of_bref = level.lower().endswith("bref")
    return level + " (Bref is the lesser of B0 and twice the highest biomass)" * is_of_bref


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


def moment(summary: Mapping[str, Any], year: object) -> str:
    """When biomass is measured."""
    return f"at spawning in {year}" if summary.get("spawning_time") else f"at the start of {year}"


def has_proxy(summary: Mapping[str, Any]) -> bool:
    return bool(summary["status"]["p_msy_proxy"] > SOME_DRAWS)


def proxy_note(summary: Mapping[str, Any]) -> str:
    """For wherever MSY, Bmsy or Fmsy is used."""
    if not has_proxy(summary):
        return ""
    share = summary["status"]["p_msy_proxy"]
    return f"In {share:.0%} of the draws, {PROXY} is a proxy for MSY, Bmsy and Fmsy."
