"""ICES's checklist for accepting a production model, after SPiCT's guidelines (Mildenberger and others).

It is judged by the conventional limits, as a reviewer would, with no allowance for the number of tests.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...data.text import listing
from ..posterior.stock_fit import Fit
from . import one_step
from .verdicts import FAIL, NOT_APPLICABLE, PASS, Check

_RATIOS = {"B_Bmsy": "B/Bmsy", "F_Fmsy": "F/Fmsy"}
# Of the criteria, in their order.
SUBJECTS = (
    "convergence",
    "information in the data",
    "residuals",
    "retrospective",
    "shape of the curve",
    "width of the intervals",
    "starting values",
)
Finding = tuple[bool | None, str]  # None where it cannot be judged


def checklist_of(fit: Fit, checks: Sequence[Check], retrospective: pd.DataFrame | None) -> pd.DataFrame:
    def named(*names: str) -> list[Check]:
        return [each for each in checks if each.check in names]

    findings = {
        "The fit converged": _all_of(
            named("r-hat", "bulk-ess", "tail-ess", "divergences"), "The sampler converged."
        ),
        "The data inform the estimates": _all_of(
            named("contraction"), "They narrow each of the leading quantities."
        ),
        "One-step-ahead residuals are unbiased, independent and normal": _all_of(
            named(*one_step.NAMES), "Every test has p of 0.05 or more."
        ),
        "The retrospective is consistent": _of_retrospective(named("mohns-rho"), retrospective),
        "Bmsy is from 0.1 K to 0.9 K": _of_shape(fit),
        "The 95% intervals of the status span one order of magnitude at most": _of_intervals(fit),
        "Different starting values give the same estimates": _all_of(
            named("r-hat", "ranks"), "Chains from scattered starts agree."
        ),
    }
    verdicts = {True: PASS, False: FAIL, None: NOT_APPLICABLE}
    rows = [
        (i, criterion, verdicts[holds], text)
        for i, (criterion, (holds, text)) in enumerate(findings.items(), 1)
    ]
    return pd.DataFrame(rows, columns=["item", "criterion", "verdict", "finding"])


def _all_of(checks: Sequence[Check], good: str) -> Finding:
    made = [each for each in checks if each.conventional != NOT_APPLICABLE]
    if not made:
        return None, checks[0].reason if checks else "Nothing was estimated."
    failed = [
        f"{each.check}{f' of {each.series}' * bool(each.series)} ({each.value:.2g})"
        for each in made
        if FAIL in (each.conventional, each.verdict)
    ]
    untested = dict.fromkeys(each.series for each in checks if each.conventional == NOT_APPLICABLE)
    text = f"It fails {listing(failed, 6)}." if failed else good
    return not failed, text + (f" There is no test of {listing(untested, 6)}." if untested else "")


def _of_retrospective(rhos: Sequence[Check], paths: pd.DataFrame | None) -> Finding:
    if paths is None:
        return None, rhos[0].reason
    rhos = [each for each in rhos if each.series in _RATIOS]
    fitted = paths[paths["quantity"].isin(_RATIOS) & ~paths["is_forecast"]]
    ends = fitted[fitted["peel"] > 0].sort_values("year").groupby(["peel", "quantity"]).tail(1)
    both = ends.merge(fitted[fitted["peel"] == 0], on=["year", "quantity"], suffixes=("_then", ""))
    strays = both["peel_then"][~both["median_then"].between(both["q5"], both["q95"])].nunique()
    shown = " and ".join(
        f"{x.value:+.2f} for {_RATIOS[x.series]}" for x in rhos if x.conventional != NOT_APPLICABLE
    )
    text = f"Mohn's rho is {shown}. Peels that end outside this fit's 90% intervals: {strays}."
    return not strays and all(each.conventional != FAIL for each in rhos), text


def _of_shape(fit: Fit) -> Finding:
    share = float(np.median(fit.draws("Bmsy") / fit.draws("B0")))
    return 0.1 <= share <= 0.9, f"It is {share:.2f} K."


def _of_intervals(fit: Fit) -> Finding:
    """SPiCT's calc.om counts the powers of 10 that an interval crosses, so 0.2 to 5 spans one order."""
    ends = {label: np.quantile(fit.draws(name), [0.025, 0.975]) for name, label in _RATIOS.items()}
    ends = {label: each.clip(1e-12) for label, each in ends.items() if each[1] > 0}
    orders = [np.ptp(np.floor(np.log10(each))) for each in ends.values()]
    problem = fit.problem
    sds = [name for name in problem.priors if name.startswith(("process_sd", "observation_sd", "catch_sd"))]
    sizes = [f"{name} {np.median(fit.draws(name)):.2f}" for name in sds if problem.has(name)]
    spans = [f"{low:.2g} to {high:.2g} for {label}" for label, (low, high) in ends.items()]
    text = f"They are {' and '.join(spans)}."
    text += f" Judge for yourself whether these sds are plausible: {listing(sizes, 10)}." if sizes else ""
    return bool(max(orders) <= 1), text
