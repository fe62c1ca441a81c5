"""One row of checks.csv, and the allowance for the number of tests."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

PASS, FAIL, NOT_APPLICABLE = "pass", "fail", "not applicable"
# The false alarms that each check may raise, over all its series. Those that look for a named fault get more.
_LEVEL, _LEVELS = 0.01, {"jump": 0.05, "conflict": 0.02, "process-trend": 0.05}
_EXCUSED = "It is past the conventional limit, but by no more than chance can explain."


class Check(NamedTuple):
    """`conventional` sets `value` against `threshold`. `chance` is that of so bad a value if all is well."""

    check: str
    series: str
    value: float
    threshold: float
    verdict: str
    reason: str
    conventional: str
    chance: float = math.nan
    least_chance: float = math.nan


def judged(
    check: str,
    series: str,
    value: float,
    threshold: float,
    passes: bool,
    good: str,
    bad: str,
    chance: float = math.nan,
) -> Check:
    verdict, reason = (PASS, good) if passes else (FAIL, bad)
    return Check(check, series, float(value), float(threshold), verdict, reason, verdict, float(chance))


def by_chance(check: str, series: str, chance: float, threshold: float, good: str, bad: str) -> Check:
    """A check whose value is its chance."""
    return judged(check, series, chance, threshold, chance >= threshold, good, bad, chance)


def not_applicable(check: str, series: str, reason: str) -> Check:
    return Check(check, series, math.nan, math.nan, NOT_APPLICABLE, reason, NOT_APPLICABLE)


def too_few(check: str, series: str, count: int, least: int) -> Check:
    return not_applicable(check, series, f"This needs {least} values, and it has {count}.")


def allowing_for_chance(checks: Sequence[Check]) -> list[Check]:
    """A check fails only if its chance is below its share of the level, by Bonferroni's rule."""
    counts, allowed = Counter(each.check for each in checks if not math.isnan(each.chance)), []
    for each in checks:
        if not math.isnan(each.chance):
            each = each._replace(least_chance=_LEVELS.get(each.check, _LEVEL) / counts[each.check])
        is_excused = each.verdict == FAIL and each.chance >= each.least_chance
        allowed.append(each._replace(verdict=PASS, reason=_EXCUSED) if is_excused else each)
    return allowed
