"""What folders of format 1 need. One opens as it was saved, and is upgraded before any later step."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from ..assessment import FORMAT, Assessment
from ..data.messages import Notice
from ..data.stock import Stock
from ..data.structure import LENGTHS
from ..data.text import listing
from ..fitting.advice import outlook
from ..fitting.advice.policies import stated_policies
from ..fitting.checks.examination import check_section
from ..fitting.posterior.stock_fit import Fit
from ..fitting.problem.anchors import has_absolute_scale
from ..fitting.problem.fleets.problem import FleetProblem
from ..progress import Progress
from ..reports.advice_text import EARLIER_RULE
from ..reports.wording import SOME_DRAWS, amount
from ..steps import add_projections, advise
from ..study.keys import Keys, overridden

_UNANCHORED = Notice(
    "earlier-defaults",
    "This fit has the default priors of an earlier release, which often overrated depleted stocks. Fit your "
    "own data or study file again, and not the study.toml of this folder, which keeps those priors.",
)


def as_written(keys: Keys, stock: Stock) -> Keys:
    """A saved study spells out every key, so one that it lacks is of something that its fit did not do."""
    model, priors = keys.get("model"), keys.get("priors")
    if not (isinstance(model, dict) and isinstance(priors, dict)):
        return keys
    if "covariates" not in model:  # neither fits to effort, nor the learned prior on depletion
        model, priors = {"effort": "ignore", **model}, {"depletion": [], **priors}
    if "resilience" in model and (stock.table["cv"][stock.table["kind"] == "catch"] > 0).any():
        model = {"catch_errors": "ignore", **model}
    return {**keys, "model": model, "priors": priors}


def is_from_format_1(saved: Assessment) -> bool:
    """Whether its fit was first saved in that format."""
    return saved.summary.get("first_format", saved.summary["format"]) == 1


def with_earlier_defaults(keys: Keys, saved: Assessment) -> Keys:
    """A batch's keys, with what they left to the defaults when this stock was fitted."""
    sections, priors = saved.summary.get("members", [saved.summary]), Keys()
    for problem, section in zip(saved.study.members, sections, strict=True):
        names = [*section["default_priors"], "MSY", "ceiling"]
        own = {name: problem.specs[name] for name in names if name in problem.specs}
        priors |= {problem.model.kind: own} if saved.study.ensemble else own
    model = {"errors": "lognormal"} if isinstance(saved.fit, Fit) else {}
    model |= {"kind": "schaefer"} if saved.summary["model"] == "schaefer" else {}
    return overridden({"model": model, "priors": priors}, keys)


def upgrade(assessment: Assessment, progress: Progress) -> None:
    """Keep every number that was saved, under today's names, and add the advice if there was none."""
    if assessment.summary["format"] == 1:
        assessment.summary |= {"format": FORMAT, "first_format": 1}
        if "checks" in assessment.tables:
            assessment.summary["check"] = check_section(assessment.tables)
        if isinstance(assessment.fit, Fit):
            _from_format_1(assessment, progress)
    if "risk" in assessment.tables:
        _renew_tables_of_advice(assessment, progress)


def _from_format_1(assessment: Assessment, progress: Progress) -> None:
    summary, tables = assessment.summary, assessment.tables
    for name in tables.keys() & {"sensitivity", "ranking"}:
        renamed = tables[name]["quantity"].replace("advised_catch", "sustainable_catch_at_risk")
        tables[name] = tables[name].assign(quantity=renamed)
    if "next_catch" not in summary["advice"]:
        advise(assessment, progress)
    advice = summary["advice"]
    if advice["rule_numbers"]["kind"] == "precautionary" and "percentile" not in advice["rule_numbers"]:
        advice["rule_numbers"]["kind"] = EARLIER_RULE
        message = (
            f"An earlier release advised {amount(advice['next_catch'], summary['unit'])} for "
            f"{advice['next_year']}. A new projection or sensitivity analysis uses today's rule."
        )
        summary["notices"].append(asdict(Notice("earlier-advice", message)))
        progress.tell(f"Note: {message}")
    problem = assessment.study.problem
    if "K" in summary["default_priors"] and not has_absolute_scale(
        problem.fits_samples, problem.observations, problem.specs
    ):
        summary["warnings"].append(asdict(_UNANCHORED))
    if mistaken := [x for member in assessment.study.members for x in _mistaken_features(member, summary)]:
        message = (
            "An earlier release made this fit, and could be too hopeful with "
            f"{listing(dict.fromkeys(mistaken))}. Fit your own data or study file again."
        )
        summary["warnings"].append(asdict(Notice("earlier-fault", message)))


def _mistaken_features(problem: Any, summary: dict[str, Any]) -> list[str]:
    tables = problem.model.growth.tables if isinstance(problem, FleetProblem) else {}
    traits = problem.common.life_history or {}
    timings = [block.timings.any() for block in getattr(problem.observed.get(LENGTHS), "blocks", ())]
    found = {
        "biology that changes by year": any(np.ptp(x, axis=0).any() for x in tables.values()),
        "lengths from within the year": any(timings) and "length" not in tables,
        "samples but no index": problem.fits_samples and problem.observations.empty,
        "regimes of recruitment": problem.regimes.changes and not problem.regimes.scaled,
        "a fished age in the life history": "fished_age" in traits,
        "a yield that has no peak": summary["status"].get("p_fmsy_at_bound", 0) > SOME_DRAWS,
    }
    return [name for name, applies in found.items() if applies]


def _renew_tables_of_advice(assessment: Assessment, progress: Progress) -> None:
    """If they are missing, or a step has since given other advice. The other projections are kept.

    But a plan without `years_searched` may advise a catch that cannot be taken, so it is not saved again.
    """
    section, tables = assessment.summary.get("projection"), assessment.tables
    advised_catch = assessment.summary["advice"]["next_catch"]
    if section and "years_searched" not in section["rebuilding"]:
        add_projections(assessment, progress)
    elif "catch_options" not in tables or not math.isclose(
        tables["catch_options"]["catch"][0], advised_catch
    ):
        advised, plan = advise(assessment, progress)[1], section["rebuilding"] if section else {}
        own = stated_policies(advised.designer, assessment.study.projection, {})
        assessment.tables |= outlook.tables_of_advice(advised, plan, own, tables)
