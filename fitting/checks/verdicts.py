"""One row of checks.csv."""

import math
from typing import NamedTuple

PASS, FAIL, NOT_APPLICABLE = "pass", "fail", "not applicable"


class Check(NamedTuple):
    check: str
    series: str
    value: float
    threshold: float
    verdict: str
    reason: str


def judged(
    check: str, series: str, value: float, threshold: float, passes: bool, good: str, bad: str
) -> Check:
    verdict, reason = (PASS, good) if passes else (FAIL, bad)
    return Check(check, series, float(value), float(threshold), verdict, reason)


def not_applicable(check: str, series: str, reason: str) -> Check:
    return Check(check, series, math.nan, math.nan, NOT_APPLICABLE, reason)
