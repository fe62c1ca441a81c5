"""The keys of `[model]` and `[priors]` that have nothing to act on in a problem."""

from typing import Any

from ...data.text import quoted_listing, toml_key
from ..observations.abundance import CATCH_PER
from ..observations.composition import Ages
from ..observations.soft_bounds import SoftBounds
from ..observations.year_after import has_survey_after_catch
from .ages.idle_keys import idle_age_keys
from .definition import Definition
from .redefinition import redefine
from .stock_problem import Problem

_OF_ABUNDANCE = "model.errors", "model.fixed_observation_sd", "model.index_expectation", "model.added_error"
_OF_SAMPLES = "model.pool_tails", *(f"model.composition_{x}" for x in ("likelihood", "weights", "floor"))


def idle_keys(problem: Definition) -> dict[str, str]:
    """Each with the reason. Keys that the model does not have at all are announced where it is chosen."""
    idle = problem.model.idle_keys(problem.at_default)
    if not problem.common.covariates:
        idle["model.covariate_lag"] = "model.covariates names no series"
    if not problem.common.regimes:
        idle["model.reference_regime"] = "model.regimes names no year"
    if not isinstance(problem, Problem):
        return idle
    if problem.model.structure:
        idle |= idle_age_keys(problem, problem.model.structure)
    rows, table, common = problem.observations, problem.stock.table, problem.common
    indices = rows[rows["kind"] == "index"].groupby("series").size()
    conditions = {
        "model.catchability": (len(indices) < 2, "there are fewer than two indices"),
        **dict.fromkeys(_OF_ABUNDANCE, (rows.empty, "there are no abundance data")),
        **dict.fromkeys(_OF_SAMPLES, (not problem.compositions, "no ages or lengths are fitted")),
        "model.ageing_cv": (problem.observed[Ages.name].rows.empty, "no ages are fitted"),
        "model.interim_catch": (
            not problem.sees_next_year and not has_survey_after_catch(problem.stock),
            "no survey falls in the year after the catches",
        ),
        "model.effort": ("effort" not in set(table["kind"]), "the data have no effort"),
        "model.catch_errors": (not (table["cv"][table["kind"] == "catch"] > 0).any(), "no catch has a cv"),
        "model.catch_overruns": (not problem.catches.overruns.any(), "it changes no year of the catches"),
        "model.life_history": (
            not problem.model.is_surplus_production,
            "this model has its own priors.M and priors.steepness",
        ),
        "priors.autocorrelation": (not problem.is_stochastic, "there is no noise"),
    }
    if common.life_history and problem.model.is_surplus_production:
        if not problem.at_default & {"r", "shape", "K"}:
            idle["model.life_history"] = "the study states every prior that it would set"
        idle["model.bmsy_over_k"] = "model.life_history sets the shape"
    for key in common.soft_bounds or {}:
        is_idle = key not in set(problem.observed[SoftBounds.name].rows["key"])
        conditions[f"model.soft_bounds.{key}"] = is_idle, "this fit does not estimate it"
    if unknown := set(common.leave_out or ()) - {
        *problem.stock.observations()["series"],
        *(CATCH_PER + table["series"]),
    }:
        idle["model.leave_out"] = f"the data have no abundance series {quoted_listing(sorted(unknown))}"
    for name in common.sd_factors or {}:
        factors = rows["sd_factor"][rows["survey"].isin((name, CATCH_PER + name))]
        is_idle, reason = (factors == 1).all(), "it changes no fitted value"
        if name == "catch":
            is_idle = (problem.catches.factors == 1).all()
            if problem.takes_catches and not (problem.has("catch_sd") or problem.catches.variance.any()):
                is_idle, reason = True, "the catch is exact until priors.catch_sd gives it an error"
        conditions[f"model.sd_factors.{toml_key(name)}"] = bool(is_idle), reason
    if common.unreported_years and not problem.catches.unreported.any():
        keys = "model.unreported_years", "priors.catch_multiplier"
        idle |= dict.fromkeys(keys, "model.unreported_years holds no year of the catches")
    for column in ("creep", "drift_sd"):
        for name, span in rows[rows[column] != ""].groupby(column)["since"].max().items():
            conditions[f"priors.{name}"] = span == 0, "its series has one date"
    if common.resilience != "unknown" and (common.resilience != "high" or rows.empty):  # high also sets rho
        other = common.model_copy(update={"resilience": "unknown"})
        conditions["model.resilience"] = (
            _keeps_priors(problem, common=other),
            "the study states every prior that it would set",
        )
    return idle | {key: reason for key, (is_idle, reason) in conditions.items() if is_idle}


def _keeps_priors(problem: Problem, **change: Any) -> bool:
    return bool(redefine(problem, specs=problem.chosen_specs, **change).specs == problem.specs)
